# A linear plant that saturates, loses messages and changes mode.
duration: 6s
network:
  topology: {line: {nodes: 3}}
plants:
  P:
    model: linear
    node: 1
    A: [[0, 1], [2, -0.5]]
    B: [[0], [1]]
    initial: [0.5, 0]
    process_noise: [0.01, 0.01]
    measurement_noise: [0.001, 0.001]
    limits: {input: [2]}
modes:
  remote:
    loops:
      - {type: remote, plants: [P], controller: 3, interval: 30ms}
  local:
    loops:
      - {type: local, plants: [P], interval: 10ms}
events:
  - {at: 0s, drop: {probability: 0.3}}
  - {at: 2s, every: 1s, until: 3s, mode: [local, remote]}
