# A first real flight: three drones, low and slow, in a 3 × 3 m room.
# Put in your own URIs and mocap host, and stand each drone within 30 cm of its pad.
version: 1

arena: {min: [-1.5, -1.5, 0], max: [1.5, 1.5, 2]}
mocap: {system: optitrack, host: 127.0.0.1}

drones:
  cf1: {uri: "radio://0/80/2M/E7E7E7E701", pad: [-0.5, -0.5]}
  cf2: {uri: "radio://0/80/2M/E7E7E7E702", pad: [0.5, 0.5]}
  cf3: {uri: "radio://0/80/2M/E7E7E7E703", pad: [0.5, -0.5]}

formation:
  altitude: 0.5
  slots: {cf1: [-0.5, -0.5], cf2: [0.5, 0.5], cf3: [0.5, -0.5]}

maneuver:
  - {from: 2, to: 6, move_to: [0.4, 0]}
  - {from: 7, to: 11, scale_to: [1, 0.6]}
  - {from: 12, to: 16, move_to: [0, 0], scale_to: [1, 1]}

duration: 17
safety: {max_speed: 0.6}
