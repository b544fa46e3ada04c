"""Seeded teams of sound robots with imperfect bases and scanners. Every one of them must arrive.

Run it as a script for a campaign: `python test/support/real_hardware.py FIRST LAST bases|lidars`.
"""

import random
import statistics
import sys
from dataclasses import replace

from rooms import TIME_LIMIT, random_room
from trial import Conditions, Trial, random_layout

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.simulation.imperfections import Imperfections
from dagt_ros.world.room import Room


def imperfect_base(draw, stalls=True):
    """Gains from anywhere within the bounds, and often from their very ends."""

    def within(low, high):
        return draw.choice([low, high, draw.uniform(low, high), draw.uniform(low, high)])

    return Imperfections(
        speed_gain=within(0.6, 1.3),
        turn_gain=within(0.5, 2),
        wheel_mismatch=draw.choice([0, within(-0.1, 0.1)]),
        stall_after=draw.uniform(0, 6),
        stall_time=draw.choice([0, 0, 1.5]) if stalls else 0,
    )


def imperfect_lidar(draw):
    """A scanner with noise and dropouts, which may be covered for a while, on such a base."""
    return replace(
        imperfect_base(draw, stalls=False),
        no_return=draw.choice(["inf", "zero", "nan"]),
        scan_noise=draw.choice([0, 0.01]),
        scan_dropouts=draw.choice([0, 0.1, 0.3]),
        covered_after=draw.uniform(0, 8),
        covered_time=draw.choice([0, 0, 3]),
    )


def bases_trial(seed):
    """Two to six robots on open floor. In one team of three, they cross rooms with doors."""
    draw = random.Random(seed)
    size, source = draw.randint(2, 6), draw.choice(["odom", "pose"])
    layout = random_room(seed, size) if seed % 3 == 2 else random_layout(seed, size, 5, 0.8)
    conditions = Conditions(
        actuator_lag=draw.choice([0, 0.15]),
        pose_age=draw.choice([0, 0.1]),
        noise=draw.choice([0.0003, 0.003]) if source == "pose" else 0,
        pose_rate=draw.choice([20, 20, 5]),
        seed=seed,
        imperfections=[imperfect_base(draw) for _ in range(size)],
    )
    drive = Drive(model=draw.choice(["unicycle", "unicycle", "holonomic"]), pose_source=source)
    return Trial(layout, drive, conditions)


def lidars_trial(seed):
    """One to three robots, in rooms whose inner walls and furniture they are not told of."""
    draw = random.Random(seed)
    size = draw.randint(1, 3)
    layout = random_room(seed, size)
    unlisted = tuple(replace(solid, unlisted=True) for solid in layout.room.solids)
    imperfections = [imperfect_lidar(draw) for _ in range(size)]
    conditions = Conditions(seed=seed, scans=True, imperfections=imperfections)
    return Trial(layout._replace(room=Room(layout.room.arena, unlisted)), Drive(), conditions)


def slowdown(seed):
    """One robot's time with an imperfect base, over that of an ideal base of its true top speed."""
    faults, layout = imperfect_base(random.Random(seed), stalls=False), random_layout(seed, 1, 6, 0)
    real = Trial(layout, Drive(), Conditions(imperfections=[faults])).run(TIME_LIMIT)
    ideal = Trial(layout, Drive(max_speed=faults.speed_gain * Drive.max_speed), Conditions())
    return real.time / ideal.run(TIME_LIMIT).time


if __name__ == "__main__":
    seeds, kind = range(int(sys.argv[1]), int(sys.argv[2]) + 1), sys.argv[3]
    arrived, gaps = 0, []
    for seed in seeds:
        trial = {"bases": bases_trial, "lidars": lidars_trial}[kind](seed).run(TIME_LIMIT)
        arrived += trial.arrived
        gaps.append(min(trial.least_gap, trial.least_wall_gap))
        if not trial.arrived or gaps[-1] < 0:
            states = [state.label for state in trial.states]
            print(f"seed {seed}: {states}, least gap {gaps[-1]:.3f} m", flush=True)
    print(f"{len(seeds)} teams: {arrived} arrived, least gap {min(gaps):.3f} m")
    if kind == "bases":
        ratios = [slowdown(seed) for seed in seeds]
        median = statistics.median(ratios)
        print(f"time over an ideal base's: median {median:.2f}, most {max(ratios):.2f}")
    sys.exit(arrived < len(seeds) or min(gaps) < 0)
