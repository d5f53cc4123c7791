# Two cart-poles, each stabilized from three hops away at 45 ms (section 6.2 of the paper).
version: 1
seed: 1
duration: 60s
network:
  topology: {preset: office}
  host: 10
plants:
  A: {model: cart-pole, node: 1}
  B: {model: cart-pole, node: 2}
modes:
  remote:
    loops:
      - {type: remote, plants: [A], controller: 14, interval: 45ms}
      - {type: remote, plants: [B], controller: 15, interval: 45ms}
