# Five cart-poles that balance locally and move together; one is then held aside (section 6.3).
version: 1
seed: 1
duration: 60s
network:
  topology: {preset: office}
  host: 10
plants:
  A: {model: cart-pole, node: 1}
  B: {model: cart-pole, node: 2}
  C: {model: cart-pole, node: 9}
  D: {model: cart-pole, node: 14}
  E: {model: cart-pole, node: 15}
modes:
  together:
    loops:
      - {type: sync, plants: [A, B, C, D, E], interval: 50ms, local_interval: 10ms}
events:
  - {at: 30s, hold: {plant: A, position: -0.2, for: 15s}}
