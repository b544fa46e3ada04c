version: 1
algorithm: {method: hb, step: 0.0179, momentum: 0.0, tracker_momentum: 0.0, tracker_gain: 1.09}
stop: {tolerance: 1.0e-06, max_rounds: 50000}
graph: {type: ring}
network: {rate: 50.0, timeout: 3.0, startup_timeout: 4.0}
drive: {model: unicycle, radius: 0.2, max_speed: 0.5, max_turn_rate: 2.0, pose_source: odom,
  stamped: false, max_acceleration: 1.0, max_turn_acceleration: 6.0, clearance: 0.05,
  arrival_tolerance: 0.03, lag: 0.3, rate: 20.0, pose_timeout: 0.5, target_timeout: 1.5,
  command_timeout: 0.5}
frame: map
robots:
- name: left
  start: [0.0, 0.0]
  anchor: [1.0, 1.0]
  heading: 0.0
  anchor_weight: 20.0
  cohesion_weight: 1.0
  center_weight: 0.0
  bounds:
    min: [0.0, 0.0]
    max: [0.9, 2.0]
- name: right
  start: [2.0, 0.0]
  anchor: [3.0, 1.0]
  heading: 0.0
  anchor_weight: 20.0
  cohesion_weight: 1.0
  center_weight: 0.0
  anchor_path:
  - round: 5
    anchor: [3.0, 0.8]
- name: spare
  start: [5.0, 0.0]
  anchor: [5.0, 1.0]
  heading: 0.0
  anchor_weight: 20.0
  cohesion_weight: 1.0
  center_weight: 0.0
