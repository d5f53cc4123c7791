version: 1
name: stored
seed: 1
duration: 4s
network:
  topology: {grid: {rows: 2, cols: 3, spacing: 3}, path_loss: {reference_db: 46.68, exponent: 3, shadowing_db: 0, cutoff_db: 110, wall_db: 0, room_size: 5}}
  host: 1
  radio:
    profile: cc430
    power_dbm: 10
    sensitivity_dbm: -90
    transition_db: 1.5
    fading_db: 3
    same_frame: [[0, 0.6], [1, 0.76], [2, 1]]
    other_frame: [[3, 0], [5, 0.14], [6, 0.7], [8, 0.95], [10, 1]]
    hop_overhead: 300us
    byte_time: 32us
    header_bytes: 5
    slot_guard: 250us
    slot_grain: 500us
    beacon_guard: 350us
    read_window: 2ms
    gap: 1.5ms
    on_per_flood: 200.9us
    on_per_step: 430.7us
    receive_ma: 17
    send_ma: 33
  hops: 1
  transmissions: 2
  beacon_bytes: 3
platform: {bolt: {capacity: 150, message_bytes: 128, read: 102us, write: 108us, per_byte: 2us}, clocks: {drift_ppm: 50, reference_error: 10us, task_error: 10us, ap_hz: 4.8e+07}, tasks: {sense: 500us, control: 1ms, actuate: 100us}, battery: {capacity_mah: 2500, volts: 3, base_ma: 0.01}, value_bytes: 4, listen_after: 2}
plants:
  predicted:
    model: cart-pole
    node: 1
    params:
      cart_mass: 0.57
      cart_damping: 4.3
      pole_mass: 0.23
      pole_com: 0.3302
      pole_inertia: 0.00788
      pole_damping: 0.0024
      dry_friction: 0
      gravity: 9.81
      motor_resistance: 2.6
      motor_torque: 0.00767
      motor_back_emf: 0.00767
      motor_inertia: 3.9e-07
      gear_ratio: 3.71
      pinion_radius: 0.00635
      position_resolution: 2.27485e-05
      angle_resolution: 0.0015339807878856412
      velocity_filter: 10ms
    initial: [0, 0, 0, 0]
    measurement_noise: [0, 0, 0, 0]
    process_noise: [0, 0, 0.0013, 0.0026]
    limits: {state: [0.25, 1.5707963267948966, .inf, .inf], input: [10]}
  buffered:
    model: cart-pole
    node: 2
    params:
      cart_mass: 0.57
      cart_damping: 4.3
      pole_mass: 0.23
      pole_com: 0.3302
      pole_inertia: 0.00788
      pole_damping: 0.0024
      dry_friction: 0
      gravity: 9.81
      motor_resistance: 2.6
      motor_torque: 0.00767
      motor_back_emf: 0.00767
      motor_inertia: 3.9e-07
      gear_ratio: 3.71
      pinion_radius: 0.00635
      position_resolution: 2.27485e-05
      angle_resolution: 0.0015339807878856412
      velocity_filter: 10ms
    initial: [0, 0, 0, 0]
    measurement_noise: [0, 0, 0, 0]
    process_noise: [0, 0, 0.0013, 0.0026]
    limits: {state: [0.25, 1.5707963267948966, .inf, .inf], input: [10]}
  local:
    model: cart-pole
    node: 3
    params:
      cart_mass: 0.57
      cart_damping: 4.3
      pole_mass: 0.23
      pole_com: 0.3302
      pole_inertia: 0.00788
      pole_damping: 0.0024
      dry_friction: 0
      gravity: 9.81
      motor_resistance: 2.6
      motor_torque: 0.00767
      motor_back_emf: 0.00767
      motor_inertia: 3.9e-07
      gear_ratio: 3.71
      pinion_radius: 0.00635
      position_resolution: 2.27485e-05
      angle_resolution: 0.0015339807878856412
      velocity_filter: 10ms
    initial: [0, 0, 0, 0]
    measurement_noise: [0, 0, 0, 0]
    process_noise: [0, 0, 0.0013, 0.0026]
    limits: {state: [0.25, 1.5707963267948966, .inf, .inf], input: [10]}
  left:
    model: cart-pole
    node: 4
    params:
      cart_mass: 0.57
      cart_damping: 4.3
      pole_mass: 0.23
      pole_com: 0.3302
      pole_inertia: 0.00788
      pole_damping: 0.0024
      dry_friction: 0
      gravity: 9.81
      motor_resistance: 2.6
      motor_torque: 0.00767
      motor_back_emf: 0.00767
      motor_inertia: 3.9e-07
      gear_ratio: 3.71
      pinion_radius: 0.00635
      position_resolution: 2.27485e-05
      angle_resolution: 0.0015339807878856412
      velocity_filter: 10ms
    initial: [0, 0, 0, 0]
    measurement_noise: [0, 0, 0, 0]
    process_noise: [0, 0, 0.0013, 0.0026]
    limits: {state: [0.25, 1.5707963267948966, .inf, .inf], input: [10]}
  right:
    model: cart-pole
    node: 5
    params:
      cart_mass: 0.57
      cart_damping: 4.3
      pole_mass: 0.23
      pole_com: 0.3302
      pole_inertia: 0.00788
      pole_damping: 0.0024
      dry_friction: 0
      gravity: 9.81
      motor_resistance: 2.6
      motor_torque: 0.00767
      motor_back_emf: 0.00767
      motor_inertia: 3.9e-07
      gear_ratio: 3.71
      pinion_radius: 0.00635
      position_resolution: 2.27485e-05
      angle_resolution: 0.0015339807878856412
      velocity_filter: 10ms
    initial: [0, 0, 0, 0]
    measurement_noise: [0, 0, 0, 0]
    process_noise: [0, 0, 0.0013, 0.0026]
    limits: {state: [0.25, 1.5707963267948966, .inf, .inf], input: [10]}
start: all
modes:
  all:
    beacon_period: 50ms
    loops:
      - {type: remote, plants: [predicted], controller: 6, interval: 50ms, design: {poles: [0.8, 0.85, 0.9, 0.9], at: 40ms}}
      - type: remote
        plants: [buffered]
        controller: 6
        interval: 50ms
        law: buffered
        buffer: {inputs: 8, input_bytes: 2}
        design: {poles: [0.8, 0.85, 0.9, 0.9], at: 40ms}
      - {type: local, plants: [local], interval: 10ms, design: {poles: [0.8, 0.85, 0.9, 0.9], at: 40ms}}
      - {type: sync, plants: [left, right], interval: 50ms, local_interval: 10ms}
events:
  - {at: 0s, drop: {probability: 0.15}}
  - {at: 0s, drop: {probability: 0.5, nodes: [2]}}
dwell: {defer: false, chatter_bound: 1}
scheduler: {time_limit: 10s, optimize: rounds}
record: {interval: 200ms}
