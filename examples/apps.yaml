# General TTW applications with mixed periods and a shared task: the small instance published with TTW.
version: 1
seed: 1
duration: 60s
network:
  topology: {preset: office}
  host: 10
  hops: 4
  beacon_bytes: 2
  max_slots: 5
modes:
  normal:
    beacon_period: 30s
    apps:
      - name: ctrl1
        period: 1s
        chain:
          - {task: sense1, node: 1, time: 5ms, sends: 8}
          - {task: control1, node: 13, time: 5ms, sends: 8}
          - {task: actuate, node: 15, time: 5ms}
      - name: ctrl2
        period: 500ms
        deadline: 200ms
        chain:
          - {task: sense2, node: 4, time: 5ms, sends: 8}
          - {task: control2, node: 13, time: 5ms}
      - name: ping1
        period: 500ms
        deadline: 100ms
        chain:
          - {task: ping, node: 13, time: 5ms, sends: 8}
          - {task: pong1, node: 1, time: 5ms, sends: 8}
          - {task: note1, node: 13, time: 5ms}
      - name: ping2
        period: 500ms
        deadline: 100ms
        chain:
          - {task: ping}            # the same task, and the same message
          - {task: pong2, node: 4, time: 5ms, sends: 8}
          - {task: note2, node: 13, time: 5ms}
  emergency:
    beacon_period: 30s
    apps:
      - name: alert
        period: 50ms
        chain:
          - {task: alert, node: 15, time: 5ms, sends: 8}
          - {task: react, node: 13, time: 5ms}
events:
  - {at: 30s, mode: emergency}
