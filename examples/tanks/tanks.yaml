# Four tanks under remote PI control across the office. Water is poured in, and the loop later turns local.
duration: 15m
network:
  topology: {preset: office}
  host: 10
plants:
  rig: {model: tanks, node: 1, initial: [3, -2, 0, 0]}
modes:
  remote:
    loops:
      - {type: remote, plants: [rig], controller: 13, interval: 1s, law: pi}
  local:
    beacon_period: 1s
    loops:
      - {type: local, plants: [rig], interval: 500ms, law: pi, params: {gains: [3, 3]}}
events:
  - {at: 0s, drop: {probability: 0.1}}
  - {at: 4m, push: {plant: rig, force: 3, for: 1m}}
  - {at: 10m, mode: local}
record: {interval: 500ms}
