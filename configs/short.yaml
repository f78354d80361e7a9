# Three drones move and narrow while a fourth joins: twenty seconds in a 4 × 4 m room.
# The URIs are those of `swarm emulate`. For real drones use radio://0/80/2M/E7E7E7E701 and so on.
version: 1

arena: {min: [-2, -2, 0], max: [2, 2, 2]}
mocap: {system: optitrack, host: 127.0.0.1}

drones:
  cf1: {uri: "udp://127.0.0.1:19850", pad: [-0.9, -0.6]}
  cf2: {uri: "udp://127.0.0.1:19851", pad: [0.3, 0.6]}
  cf3: {uri: "udp://127.0.0.1:19852", pad: [0.2, -0.5]}
  cf4: {uri: "udp://127.0.0.1:19853", pad: [-0.8, 1.0]}

formation:
  origin: [-0.3, 0]
  altitude: 0.6
  slots:
    cf1: [-0.6, -0.6]
    cf2: [0.6, 0.6]
    cf3: [0.5, -0.5]

maneuver:
  - {from: 1, to: 10, move_to: [0.3, 0]}
  - {from: 4, to: 11, scale_to: [1, 0.6]}

events:
  - {at: 0, join: cf4, slot: [-0.5, 0.5]}

duration: 11
