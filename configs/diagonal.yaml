# The paper's first figure. A square narrows along y, as the room's axes allow. Then the axes turn
# by 45°, and it narrows across the diagonal to pass between two pillars.
version: 1

arena:
  min: [-3, -3, 0]
  max: [3, 3, 2.2]
  obstacles:
    - {min: [-3, 0.5, 0], max: [-0.5, 3, 2.2]}
    - {min: [0.5, -3, 0], max: [3, -0.5, 2.2]}

drones: [cf1, cf2, cf3, cf4]

formation:
  origin: [-1.5, -1.5]
  shape: {kind: square, spacing: 1.2}

maneuver:
  - {from: 0.5, to: 4, scale_to: [1, 0.6]}
  - {from: 4, to: 7.5, scale_to: [1, 1]}
  - {from: 8, to: 13, scale_to: [1, 0.45]}    # x is now along the diagonal, and y across it
  - {from: 10, to: 30, move_to: [1.5, 1.5]}
  - {from: 27, to: 32, scale_to: [1, 1]}

events:
  - {at: 8, axes_yaw: 45}

duration: 33
