# One cart-pole at 20 ms between two nodes that discard 45% of their messages (section 6.7).
version: 1
seed: 1
duration: 60s
network:
  topology: {line: {nodes: 2}}
plants:
  A: {model: cart-pole, node: 1}
modes:
  remote:
    loops:
      - {type: remote, plants: [A], controller: 2, interval: 20ms}
events:
  - {at: 0s, drop: {probability: 0.45}}
