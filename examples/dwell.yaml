# Changes between 30 and 40 ms, each requested as soon as the last has taken place (section 6.6).
version: 1
seed: 1
duration: 60s
network:
  topology: {line: {nodes: 2}}
plants:
  A: {model: cart-pole, node: 1}
modes:
  fast:
    loops:
      - {type: remote, plants: [A], controller: 2, interval: 30ms}
  slow:
    loops:
      - {type: remote, plants: [A], controller: 2, interval: 40ms}
events:
  - {at: 0s, every: 30ms, mode: [slow, fast], rounds: 25}   # requests wait their turn
