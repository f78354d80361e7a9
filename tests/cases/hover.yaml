# Three drones hover. The tests add faults to it.
arena: {min: [-3, -3, 0], max: [3, 3, 3]}
drones: [cf1, cf2, cf3]
formation: {shape: {kind: ring, spacing: 0.7}}
duration: 6
