"""Travel time and closest approach of the drivers, and the choice of avoidance rule. No ROS.

Every figure is in simulated time from seeded runs, so it is the same on any machine.
"""

from __future__ import annotations

import cmath
import math
import statistics
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from trial import Conditions, Layout, Trial, circle_swap, random_layout

from dagt_ros.driving.control.avoidance import Limit, Rule, voronoi_limit
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.traffic.obstacles import Obstacle
from dagt_ros.world.geometry import dot

NOMINAL = Conditions(actuator_lag=0.15, pose_age=0.1)
POOR_RADIO = replace(NOMINAL, report_delay=0.1, loss=0.3, noise=0.003)
TIME_LIMIT = 120.0


def barrier_limit(
    gain: float, position: complex, velocity: complex, other: Obstacle, drive: Drive
) -> Limit:
    """A control barrier function: h = distance² − spacing², and each robot does half of ḣ ≥ −γh."""
    offset = other.nearest(position) - position
    distance = max(abs(offset), 1e-9)
    barrier = distance**2 - (other.spacing + other.uncertainty) ** 2
    return Limit(offset / distance, gain * barrier / (4 * distance))


def orca_limit(
    horizon: float, position: complex, velocity: complex, other: Obstacle, drive: Drive
) -> Limit:
    """ORCA: half of the least change that leaves the velocity obstacle, or all if it is parked."""
    offset, reach = other.disc[0] - position, other.spacing + other.uncertainty
    relative, distance = velocity - other.velocity, abs(offset)
    if distance <= reach:
        horizon = drive.period
    from_cap = relative - offset / horizon
    if distance <= reach or -dot(from_cap, offset) > reach * abs(from_cap):
        outward = cmath.rect(1.0, cmath.phase(from_cap))
        change = reach / horizon - abs(from_cap)
    else:
        side = math.copysign(1.0, (from_cap / offset).imag)
        outward = offset / distance * cmath.rect(1.0, side * math.acos(-reach / distance))
        change = -dot(relative, outward)
    share = 0.5 if other.driving else 1.0
    return Limit(-outward, -dot(velocity, outward) - share * change)


RULES: dict[str, Rule] = {
    "buffered Voronoi cell (shipped)": voronoi_limit,
    **{f"barrier function, gain {gain}": partial(barrier_limit, gain) for gain in (2, 4)},
    **{f"ORCA, horizon {horizon} s": partial(orca_limit, horizon) for horizon in (1, 2)},
}


def scattered(count: int) -> list[Layout]:
    """4 to 10 robots in a square of 8 m."""
    return [random_layout(seed, 4 + seed % 7, 8, 0.6) for seed in range(count)]


def crowded(count: int) -> list[Layout]:
    """12 robots in a square of 5 m."""
    return [random_layout(seed, 12, 5, 0.6) for seed in range(count)]


def row(
    label: str,
    layouts: Sequence[Layout],
    drive: Drive,
    conditions: Conditions,
    rule: Rule = voronoi_limit,
) -> None:
    """Run the layouts, and print a line of the table."""
    trials = [Trial(layout, drive, conditions, rule).run(TIME_LIMIT) for layout in layouts]
    ratios = [trial.time / trial.bound for trial in trials if trial.arrived]
    touched = sum(trial.closest < 2 * drive.radius for trial in trials)
    times = f"{statistics.mean(ratios):.2f} | {max(ratios):.2f}" if ratios else "- | -"
    closest = min(trial.closest for trial in trials)
    print(
        f"| {label} | {len(ratios)}/{len(trials)} | {touched} | {closest:.3f} | {times} |",
        flush=True,
    )


def table(title: str) -> None:
    """Begin a table."""
    print(f"\n{title}\n\n| | arrived | collided | closest (m) | time / bound: mean | worst |")
    print("|---|---|---|---|---|---|")


def main(count: int = 100) -> None:
    """Print the tables, with `count` random layouts."""
    few = max(count // 20, 1)
    print("Default drive: centres collide under 0.400 m. Actuator lag 150 ms, poses 100 ms old.")
    print("The bound is the longest straight line at top speed; the time is until all are at rest.")

    for model in ("unicycle", "holonomic"):
        drive = Drive(model=model)
        table(f"Travel, {model}")
        row("circle swap of 6, radius 2 m", [circle_swap(6, 2)], drive, NOMINAL)
        row("circle swap of 20, radius 3 m", [circle_swap(20, 3)], drive, NOMINAL)
        row("4 to 10 robots at random in 8 m × 8 m", scattered(count), drive, NOMINAL)
        row("12 robots at random in 5 m × 5 m", crowded(4 * few), drive, NOMINAL)

    mixed = [circle_swap(6, 2), circle_swap(20, 3), *scattered(few), *crowded(few)]
    for title, drive, conditions in (
        ("as above", Drive(), NOMINAL),
        ("reports 150 ms late and 30% lost, 3 mm of noise", Drive(), POOR_RADIO),
        ("1 m/s, braking at 0.5 m/s²", Drive(max_speed=1, max_acceleration=0.5), NOMINAL),
        ("1 m/s, braking at 0.25 m/s²", Drive(max_speed=1, max_acceleration=0.25), NOMINAL),
    ):
        table(f"Rules, for unicycles on both swaps and both kinds of random layout: {title}")
        for name, rule in RULES.items():
            row(name, mixed, drive, conditions, rule)
