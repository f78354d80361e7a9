version: 1
rate: 20
mocap: {system: qualisys, tracking: markers}
firmware_params: {ring: {effect: 7}}
drones:
  cf1: {uri: radio://0/80/2M/E7E7E7E701, pad: [0, 0]}
  cf2: {uri: radio://0/80/2M/E7E7E7E702, pad: [1, 1], firmware_params: {ring.effect: 6}}
  cf3: {uri: radio://0/80/2M/E7E7E7E703, pad: [1.2, -0.4]}
formation:
  altitude: 0.3
  slots: {cf1: [0, 0], cf2: [1, 1]}
maneuver:
  - {from: 0, trajectory: lab.csv}
duration: 2.5
safety: {roll_call: false}
mock: {gain: 0.9, lag: 0.2, delay: 0.03, strays: 1}
