"""Routes round parked robots."""

from itertools import pairwise

import numpy as np

from dagt_ros.driving.planning.planner import Planner
from dagt_ros.driving.planning.roadmap import Roadmap
from dagt_ros.driving.planning.routes import Circle
from dagt_ros.driving.planning.static_obstacles import StaticObstacles
from dagt_ros.world.room import Room


def test_a_route_takes_the_short_way_and_keeps_out_of_the_circles():
    circles = [Circle(0.2j, 0.5), Circle(1j, 0.5), Circle(1.5 - 0.3j, 0.3)]
    route = [
        -2,
        *Planner(StaticObstacles(Roadmap(Room(), 0.25)), 0.02).plan(-2 + 0j, 3 + 0j, circles),
    ]
    path = np.concatenate([np.linspace(a, b, 200) for a, b in pairwise(route)])
    assert route[-1] == 3
    assert all(abs(path - center).min() >= radius - 1e-6 for center, radius in circles)
    assert abs(np.diff(path)).sum() < 5.25
