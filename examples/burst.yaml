# Two nodes at 20 ms that lose 20 rounds on end every 10 s (section 6.7).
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
  - {at: 10s, every: 10s, drop: {burst: 20}}
