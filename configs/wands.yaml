# Two hand-held wands lead four drones. Where the wands are sets where the formation is, and how
# far apart they are along each axis sets its scale. The slots keep the drones well clear of them.
version: 1

arena: {min: [-4, -4, 0], max: [4, 4, 2.5]}

drones:
  left: {tracked: true}
  right: {tracked: true}
  cf1:
  cf2:
  cf3:
  cf4:

formation:
  slots:
    left: [-1.8, 1.5]
    right: [1.8, -1.5]
    cf1: [-0.5, -0.5]
    cf2: [0.5, -0.5]
    cf3: [0.5, 0.5]
    cf4: [-0.5, 0.5]

duration: 16

# Only the mock's hands read this. The ground station sees the wands through the mocap.
mock:
  wands:
    left:
      - {from: 1, to: 8, move_to: [-0.8, 1.9, 1.1]}
      - {from: 8, to: 13, move_to: [-1.4, 1.4, 1]}
    right:
      - {from: 2, to: 10, move_to: [3, -0.8, 0.9]}
