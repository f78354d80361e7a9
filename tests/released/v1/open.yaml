# The keys of version 1 for open formations. open.mcap is this, flown under a script.
version: 1
rate: 10
drones:
  cf1:
  cf2:
  cf3:
  cf4:
  cf5: {join_when_on: true}
formation:
  altitude: 0.4
  shape: {kind: grid, spacing: 0.8, count: 4, columns: 2}
events:
  - {at: 0, leaders: [cf2, cf3]}
  - {at: 0.2, axes_yaw: 20}
  - {at: 0.4, axes: [[0.8, -0.6], [0.6, 0.8]]}
  - {at: 0.6, constrain: [cf1, cf4, cf2], weight: [1, 1]}
  - {at: 0.8, release: [cf1, cf4, cf2]}
  - {at: 1, leave: cf1}
duration: 4
safety: {relief_battery: 3.45, hands_off: 3, roll_call: false}
mock: {swap_time: 60, switch_on: {cf5: 30}}
