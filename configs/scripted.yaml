# A formation with no plan of its own, for a script or the keyboard to direct:
#   swarm sim configs/scripted.yaml --script configs/tour.py
version: 1

arena: {min: [-2.5, -2.5, 0], max: [2.5, 2.5, 2.2]}

drones:
  cf1: {pad: [-0.5, -0.5]}
  cf2: {pad: [0.5, 0.5]}
  cf3: {pad: [0.5, -0.5]}
  cf4: {pad: [-1.2, 0.8]}

formation:
  altitude: 0.6
  slots: {cf1: [-0.5, -0.5], cf2: [0.5, 0.5], cf3: [0.5, -0.5]}

duration: 120
