# 1,024 nodes on a grid, with a slow linear plant controlled from the opposite corner.
version: 1
seed: 1
duration: 60s
network:
  topology:
    grid: {rows: 32, cols: 32, spacing: 30}
  host: 528
plants:
  tanks:                        # two coupled water tanks, levels in metres
    model: linear
    node: 1
    A: [[-0.07, 0], [0.07, -0.07]]
    B: [[0.02], [0]]
    initial: [0.1, -0.1]
    process_noise: [0.001, 0.001]
modes:
  remote:
    loops:
      - type: remote
        plants: [tanks]
        controller: 1024
        interval: 100ms
        design: {lqr: {Q: [100, 400], R: [1]}}
