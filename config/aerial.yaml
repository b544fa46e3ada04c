# Six drones in 3-D, linked when they start within 4.5 m. Only targets: the drivers are for wheels.
version: 1
graph: {type: disk, radius: 4.5}
defaults: {anchor_weight: 5, cohesion_weight: 2}
robots:
  - {name: drone1, start: [0, 0, 0], anchor: [-2, 6, 3]}
  - {name: drone2, start: [3, 0, 0], anchor: [2, 9, 6], anchor_weight: 10}
  - {name: drone3, start: [6, 0, 0], anchor: [9, 7, 2]}
  - {name: drone4, start: [0, 3, 0], anchor: [-1, 11, 5], cohesion_weight: 0.5}
  - {name: drone5, start: [3, 3, 0], anchor: [5, 13, 8]}
  - {name: drone6, start: [6, 3, 0], anchor: [10, 11, 4], cohesion_weight: 4}
