# The placement example of Liu, Chen, Cai and Xu, with their step and momenta, on a ring.
version: 1
algorithm: {method: hb, step: 0.005, momentum: {hb: 0.28, nes: 0.25}}
stop: {tolerance: 1.0e-6, max_rounds: 50000}
graph: {type: ring}
defaults: {anchor_weight: 20, cohesion_weight: 1}
robots:
  - {name: robot1, start: [2, 9], previous_start: [0, 11], anchor: [10, 4]}
  - {name: robot2, start: [8, 6], previous_start: [9, 8], anchor: [1, 3]}
  - {name: robot3, start: [7, 3], previous_start: [9, 1], anchor: [2, 7]}
  - {name: robot4, start: [4, 7], previous_start: [1, 4], anchor: [8, 10]}
  - {name: robot5, start: [8, 3], previous_start: [3, 1], anchor: [3, 9]}
