"""The velocity that avoidance allows."""

import cmath
import random

import numpy as np

from dagt_ros.driving.control.avoidance import Limit, nearest_allowed
from dagt_ros.world.geometry import dot


def test_the_allowed_velocity_is_as_near_as_any_on_a_fine_grid():
    draw, axis = random.Random(0), np.linspace(-1, 1, 101)
    grid = (axis[:, None] + 1j * axis).ravel()
    for _ in range(200):
        limits = [Limit(cmath.rect(1, draw.uniform(0, 7)), draw.uniform(0, 0.8)) for _ in range(5)]
        wanted = cmath.rect(draw.random(), draw.uniform(0, 7))
        found = nearest_allowed(wanted, limits, 1.0)
        assert all(dot(found, normal) <= speed + 1e-9 for normal, speed in limits)
        allowed = np.all([abs(grid) <= 1, *(dot(grid, n) <= s for n, s in limits)], axis=0)
        assert abs(found - wanted) <= abs(grid[allowed] - wanted).min() + 1e-9
