# Six slots and nine drones. A member whose battery runs down flies home, a spare takes its slot,
# and with a new battery it becomes a spare itself. The mock's batteries are short, so that this
# happens soon: for a real flight set `mock` to your lab's figures, and `duration` as you wish.
version: 1

arena: {min: [-2.5, -2.5, 0], max: [2.5, 2.5, 2.5]}

# The pads are around the formation, so that none is under it and the crew can reach them.
drones:
  cf1: {pad: [1.8, 0]}
  cf2: {pad: [0.9, 1.56]}
  cf3: {pad: [-0.9, 1.56]}
  cf4: {pad: [-1.8, 0]}
  cf5: {pad: [-0.9, -1.56]}
  cf6: {pad: [0.9, -1.56]}
  cf7: {pad: [1.56, 0.9]}
  cf8: {pad: [-1.56, 0.9]}
  cf9: {pad: [0, -1.8]}

formation:
  shape: {kind: ring, count: 6, spacing: 0.7}

maneuver:
  - {from: 10, to: 30, scale_to: [1.3, 0.8]}
  - {from: 60, to: 80, scale_to: [1, 1]}

duration: 105
mock: {flight_time: 120, swap_time: 5}
