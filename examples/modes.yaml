# The paper's five modes on five cart-poles, 90 s each (section 6.4, table 1).
version: 1
seed: 1
duration: 450s
network:
  topology: {preset: office}
  host: 10
plants:
  A: {model: cart-pole, node: 1}
  B: {model: cart-pole, node: 2}
  C: {model: cart-pole, node: 12}
  D: {model: cart-pole, node: 14}
  E: {model: cart-pole, node: 15}
start: local
modes:
  local:
    beacon_period: 25ms
    loops:
      - {type: local, plants: [A, B, C, D, E], interval: 10ms}
  one-controller:
    loops:
      - {type: remote, plants: [A, B], controller: 13, interval: 40ms}
      - {type: local, plants: [C, D, E], interval: 10ms}
  two-controllers:
    loops:
      - {type: remote, plants: [A], controller: 13, interval: 45ms}
      - {type: remote, plants: [B], controller: 18, interval: 45ms}
      - {type: local, plants: [C, D, E], interval: 10ms}
  sync-two:
    loops:
      - {type: sync, plants: [A, B], interval: 50ms, local_interval: 10ms}
      - {type: local, plants: [C, D, E], interval: 10ms}
  sync-five:
    loops:
      - {type: sync, plants: [A, B, C, D, E], interval: 50ms, local_interval: 10ms}
events:
  - {at: 90s, every: 90s, mode: [one-controller, two-controllers, sync-two, sync-five], rounds: 5}
