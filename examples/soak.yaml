# Every part of the system at once, for a soak: two buses with standbys, each kind of loop, a fallback and an app.
version: 1
seed: 1
duration: 10m
network:
  topology: {grid: {rows: 2, cols: 6, spacing: 55}}
  buses:
    - {name: west, host: 2, standby: [8, 3], channel: 1, nodes: [1, 2, 3, 7, 8, 9]}
    - {name: east, host: 5, standby: [11], channel: 2, nodes: [4, 5, 6, 10, 11, 12]}
plants:
  A: {model: cart-pole, node: 1}
  B: {model: cart-pole, node: 9}
  C: {model: cart-pole, node: 12}
start: local
modes:
  local:
    beacon_period: 30ms
    loops:
      - {type: local, plants: [A, B, C], interval: 10ms}
  remote:
    loops:
      - {type: remote, plants: [A, B], controller: 7, interval: 40ms}
      - {type: remote, plants: [C], controller: 4, interval: 30ms, fallback: {after: 2}}
  sync:
    loops:
      - {type: sync, plants: [A, B], interval: 50ms, local_interval: 10ms}
      - {type: remote, plants: [C], controller: 6, interval: 40ms, law: buffered}
  service:   # B stands still, without a loop
    loops:
      - {type: remote, plants: [A], controller: 3, interval: 30ms, fallback: {after: 3}}
      - {type: local, plants: [C], interval: 20ms}
    apps:
      - name: status
        period: 60ms
        chain:
          - {task: read, node: 10, time: 2ms, sends: 8}
          - {task: log, node: 6, time: 2ms}
soak:
  fault_every: 2s
