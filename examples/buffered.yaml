# The loss-tolerant controller at 20 ms, with three messages in four lost.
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
      - {type: remote, plants: [A], controller: 2, interval: 20ms, law: buffered}
events:
  - {at: 0s, drop: {probability: 0.75}}
