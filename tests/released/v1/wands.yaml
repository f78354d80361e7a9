version: 1
rate: 10
drones: {left: {tracked: true}, right: {tracked: true}, cf1: null}
formation:
  altitude: 0.4
  slots: {left: [-1, -1], right: [1, 1], cf1: [0, 0]}
duration: 2
mock:
  wands: {left: [{from: 0, to: 2, move_to: [-0.8, -1, 0.4]}]}
