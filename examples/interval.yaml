# One cart-pole between two nodes, for trying update intervals (section 6.5).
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
      - {type: remote, plants: [A], controller: 2, interval: 50ms}
sweep:
  vary:
    - modes.remote.loops.0.interval=20ms,30ms,40ms,50ms,60ms,70ms,80ms
  seeds: 20
