# A cost of one's own, from relay_cost.py beside this file. Loading this scenario runs that code.
# Each robot wants its anchor, and the team's mean range from a base station should stay short.
version: 1
defaults:
  cost:
    class: relay_cost:Relay
    params: {base: [0, 0], comfortable_range: 4, range_weight: 2}
robots:
  - {name: robot1, start: [1, 0], anchor: [7, 1], anchor_weight: 4}
  - {name: robot2, start: [0, 1], anchor: [2, 6], anchor_weight: 2}
  - {name: robot3, start: [-1, 0], anchor: [-6, 4], anchor_weight: 3}
  - {name: robot4, start: [0, -1], anchor: [-1, -7], anchor_weight: 1.5}
