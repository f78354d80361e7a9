# The very first real flight: one drone hovers at 40 cm, moves 20 cm along x and then y, and lands.
# Put in your own mocap and URI, and stand the drone at the origin, facing +x.
version: 1

arena: {min: [-1, -1, 0], max: [1, 1, 1.5]}
mocap: {system: optitrack, host: 127.0.0.1}

drones:
  cf1: {uri: "radio://0/80/2M/E7E7E7E701", pad: [0, 0]}

formation:
  altitude: 0.4
  slots: {cf1: [0, 0]}

maneuver:
  - {from: 2, to: 5, move_to: [0.2, 0]}
  - {from: 5, to: 8, move_to: [0.2, 0.2]}

duration: 9
safety: {max_speed: 0.6}
