# Keep-in areas: every target stays inside its robot's box or disc, and three end on an edge.
version: 1
defaults:
  anchor_weight: 6
  bounds: {min: [0, 0], max: [9, 9]}
robots:
  - {name: robot1, start: [2, 8], anchor: [11, 4], cohesion_weight: 0.5}
  - {name: robot2, start: [8, 6], anchor: [1, 3], cohesion_weight: 3}
  - {name: robot3, start: [7, 3], anchor: [1, 8], bounds: {center: [5.5, 4], radius: 2.5}}
  - {name: robot4, start: [4, 7], anchor: [8, 11]}
  - {name: robot5, start: [8, 2], anchor: [3, 8], cohesion_weight: 2}
