# The host dies and standbys take over; a partition leaves two hosts until it heals.
version: 1
seed: 1
duration: 40s
network:
  topology: {preset: office}
  host: 10
  standby: [9, 11]
plants:
  A: {model: cart-pole, node: 1}
modes:
  remote:
    loops:
      - {type: remote, plants: [A], controller: 14, interval: 45ms, fallback: {after: 2}}
events:
  - {at: 5s, crash: {node: 10, for: 15s}}          # 9 takes over, and 10 follows it once it has booted
  - {at: 10s, crash: {node: 9, for: 2s}}           # 11 takes over
  - {at: 25s, cut: {nodes: [1, 2, 9], for: 5s}}    # 9 hosts the cut-off part, and A's node holds its pole alone
