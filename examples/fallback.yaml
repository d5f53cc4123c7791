# A controller crashes; the host notices its silence and falls back to local control.
version: 1
seed: 1
duration: 30s
network:
  topology: {preset: office}
  host: 10
plants:
  A: {model: cart-pole, node: 1}
modes:
  remote:
    loops:
      - {type: remote, plants: [A], controller: 14, interval: 30ms}
  local:
    loops:
      - {type: local, plants: [A], interval: 10ms}
events:
  - {when: {silent: 14, rounds: 3}, mode: local, rounds: 2}
  - {at: 10s, crash: {node: 14, for: 5s}}
  - {at: 20s, mode: remote}
  - {at: 22s, move: {node: 14, to: [2, 3], for: 6s}}   # and is then carried across the office
