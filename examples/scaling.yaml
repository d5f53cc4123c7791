# A scaling study for floodloop sweep: one remote loop on random networks of 20 to 1,000 nodes.
version: 1
seed: 1
duration: 30s
network:
  topology:
    random: {nodes: 20}         # the area grows with the nodes, and each seed draws its own network
plants:
  A: {model: cart-pole, node: 2}
modes:
  remote:
    loops:
      - {type: remote, plants: [A], controller: 3, interval: 70ms}
sweep:
  vary:
    - network.topology.random.nodes=20,50,100,200,500,1000
  seeds: 10
