# A solid shape. Every two of its slots share a coordinate, so it is given three leaders.
# It moves, grows taller and narrows, and the drones land side by side.
version: 1

arena: {min: [-2.5, -2.5, 0], max: [2.5, 2.5, 3.2]}

drones: [cf1, cf2, cf3, cf4, cf5, cf6]

formation:
  origin: [-0.6, 0, 1.2]
  shape: {kind: octahedron, spacing: 1.0}

maneuver:
  - {from: 1, to: 11, move_to: [0.6, 0, 1.4]}
  - {from: 3, to: 11, scale_to: [1.3, 0.7, 1.2]}

duration: 12
