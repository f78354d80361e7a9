# The keys of version 1 that mission.yaml lacks.
version: 1
rate: 10
drones: [cf1, cf2, cf3, cf4]
without: [cf4]
formation:
  altitude: 0.4
  axes: [[1, 0], [0, 1]]
  slots: {cf1: [-0.6, -0.6], cf2: [0.6, 0.6], cf3: [0.5, -0.5]}
duration: 3
kill_switch: {port: "loop://", kind: line, baud: 115200, timeout: 0.5, line: cts, loop: dsr}
safety:
  filter: true
  braking: 3
  drift: 0.15
  link_timeout: 1
  max_latency: 0.25
  battery_sag: 2.5
  max_error: 0.5
  stray_time: 5
  min_drones: 2
  roll_call: true
  watchdog: false
  min_mocap_rate: 40
  pad_tolerance: 0.3
  max_tilt: 15
  takeoff_battery: 3.7
mock:
  faults:
    - {at: 0.5, fault: occlusion, drone: cf3, for: 2, reads: zero}
    - {at: 1, fault: swap, drone: [cf1, cf2], for: 1}
    - {at: 2, fault: push, drone: cf2, by: [0.1, 0, 0]}
    - {at: 1, since: takeoff, fault: bad_link, drone: cf1, delay: 0.02, loss: 0.05}
