# With safety.yaml, this uses every key of version 1.
version: 1
rate: 10
arena:
  min: [-2, -2, 0]
  max: [2, 2, 2]
  obstacles:
    - {min: [1.6, 1.6, 0], max: [2, 2, 2]}
mocap: {system: optitrack, host: 127.0.0.1, port: 1510, orientation: true}
drones:
  cf1: {uri: "udp://127.0.0.1:19850", pad: [-0.5, -0.5]}
  cf2: {uri: "udp://127.0.0.1:19851", pad: [0.5, 0.5]}
  cf3: {uri: "udp://127.0.0.1:19852", pad: [0.7, -0.6]}
formation:
  origin: [0, 0]
  altitude: 0.4
  axes_yaw: 10
  sensing_range: 3
  slots: {cf1: [-0.5, -0.5], cf2: [0.5, 0.5]}
  leaders: [cf1, cf2]
  edges:
    - {between: [cf1, cf2], weight: [0, 0]}
maneuver:
  - {from: 1, to: 6, move_to: [0.2, 0], scale_to: [1, 0.8]}
events:
  - {at: 0, join: cf3, slot: [0.4, -0.4], anchors: [cf1, cf2], weight: [1, 1]}
duration: 9
control:
  {law: relay, alpha1: 0.5, alpha2: 4, k: 2, rounds: 20, lag: 0.25, beta1: 0.5, beta2: 0.3, heading: 2}
safety: {max_speed: 1, separation: 0.25, downwash: 0.75, bridge: 0.3, min_battery: 3.2}
mock:
  model: fitted
  seed: 1
  gusts: 0.01
  link_delay: 0.02
  mocap_noise: 0.0003
  mocap_latency: 0.006
  flight_time: 420
  brushless: false
  protocol: 12
