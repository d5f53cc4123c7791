# Sixty cart-poles under remote control on 1,000 nodes, in 40 buses on 8 channels.
version: 1
seed: 1
duration: 60s
network:
  topology: {random: {nodes: 1000}}
  buses: {count: 40, channels: 8}
plants:
  P: {model: cart-pole, count: 60}
modes:
  remote:
    loops:
      - {type: remote, plants: [P], group: 1, controller: {hops: 2}, interval: 50ms}
record: {interval: 50ms}
