# A controller is carried around the office while it balances a pole (section 6.2).
version: 1
seed: 1
duration: 60s
network:
  topology: {preset: office}
  host: 10
plants:
  A: {model: cart-pole, node: 1}
modes:
  remote:
    loops:
      - {type: remote, plants: [A], controller: 14, interval: 45ms}
events:
  - {at: 5s, move: {node: 14, to: [2, 17], for: 12s}}
  - {at: 17s, move: {node: 14, to: [2, 3], for: 14s}}
  - {at: 31s, move: {node: 14, to: [13, 3], for: 11s}}
  - {at: 42s, move: {node: 14, to: 14, for: 16s}}
