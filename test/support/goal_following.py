"""Agents on the fake network at the default pace, with drivers that follow their goals.

Run it as a script for the figures, from the repository's root:

    PYTHONPATH=. python test/support/goal_following.py
"""

import cmath
import math

import numpy as np
from fake_network import Network
from reference import CASES, normal_equations
from trial import Conditions, Layout, Trial

from dagt_ros import placement_problem
from dagt_ros.core.problem import costs_at, last_scripted_round
from dagt_ros.core.settings import Algorithm
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.protocol.timing import Timing
from dagt_ros.scenario.load import load
from dagt_ros.tuning.auto import resolve

RINGS = {20: (20, 1), 50: (4, 2)}  # the anchor and cohesion weights, by size


class DrivingNetwork(Network):
    """`follows` is `goal` or `target`. A robot with nothing to follow keeps to what it had.

    Attributes:
        driven: How far each robot has gone.
        strayed: The farthest that what it follows has been from `home`.
    """

    def __init__(self, problem, places, follows="goal", drives=True):
        super().__init__(problem, resolve(problem, Algorithm()), timing=Timing())
        self.follows, self.home, self.strayed = follows, np.array(places), 0.0
        self.followed, self.driven = np.array(places), np.zeros(len(places))
        starts = [Pose(complex(*place), 0.0) for place in places]
        self.trial = Trial(
            Layout(starts, [pose.position for pose in starts]), Drive(), Conditions()
        )
        self._drives = drives
        self.at(0, self._drive)

    @property
    def places(self):
        return np.array([[(p := base.pose.position).real, p.imag] for base in self.trial.bases])

    def _drive(self):
        for row, agent in self.agents.items():
            point = agent.goal if self.follows == "goal" else agent.has_stepped and agent.iterate.x
            self.followed[row] = point or self.followed[row]
        self.strayed = max(self.strayed, np.linalg.norm(self.followed - self.home, axis=1).max())
        if self._drives:
            before, self.trial.targets = self.places, [complex(*point) for point in self.followed]
            self.trial.step()
            self.driven += np.linalg.norm(self.places - before, axis=1)
        self.at(self.now + Drive().period, self._drive)


def ring(size, weights, radius=10):
    """Anchors round a circle in ring order, their optimum, and a problem that starts there."""
    points = [cmath.rect(radius, math.tau * row / size) for row in range(size)]
    anchor = np.array([[point.real, point.imag] for point in points])
    best = normal_equations(anchor, *weights)
    pull, cohesion = weights
    return placement_problem(best, anchor, anchor_weight=pull, cohesion_weight=cohesion), best


def parked(size, follows="goal", drives=True):
    """For each event, the most that a robot on the optimum drove, and that its goal strayed."""
    problem, best = ring(size, RINGS[size])
    net, figures = DrivingNetwork(problem, best, follows, drives), {}

    def flap():
        for up in (0.3, 1.5):
            net.cut_link(3, 4)
            net.run(3.5)
            net.cut.clear()
            net.run(up)

    def restart():
        net.kill(7)
        net.run(1.5)
        net.start(7)

    events = {"start-up": lambda: None, "cut": lambda: net.cut_link(0, 1)}
    events |= {"repair": net.cut.clear, "flapping": flap, "restart": restart}
    for name, event in events.items():
        net.driven[:], net.strayed = 0, 0.0
        event()
        net.run(3.5)
        net.run_until(net.is_at_rest)
        assert all(agent.goal for agent in net.agents.values())
        figures[name] = net.driven.max(), net.strayed
    return figures


def death(size=8, weights=(4, 2)):
    """How far each survivor drives, and the straight way to its new place."""
    problem, best = ring(size, weights, radius=6)
    net = DrivingNetwork(problem, best)
    net.run(2)
    net.kill(0)
    net.trial.kill(0)
    net.run(15)
    new = normal_equations(problem.costs.anchor[1:], *weights)
    assert np.linalg.norm(net.places[1:] - new, axis=1).max() <= Drive.arrival_tolerance + 1e-3
    return net.driven[1:], np.linalg.norm(new - best[1:], axis=1)


def churn(size, seconds, seed=0):
    """Anchors circle at 0.2 m/s while robots leave and return. Each goal's error, at 10 Hz."""
    problem, best = ring(size, RINGS[20])
    net, rng = DrivingNetwork(problem, best, drives=False), np.random.default_rng(seed)
    errors, away, due = [], None, 3.0
    while net.now < seconds:
        turn = cmath.rect(1, 0.02 * net.now)
        anchor = problem.costs.anchor @ [[turn.real, turn.imag], [-turn.imag, turn.real]]
        for row, point in enumerate(anchor):
            net.move_anchor(row, point)
        if net.now >= due:
            if away is None:
                net.kill(away := int(rng.integers(size)))
            else:
                net.start(away)
                away = None
            due += rng.uniform(2, 5)
        net.run(0.1)
        rows = sorted(net.agents)
        there = normal_equations(anchor[rows], *RINGS[20])
        errors.append(np.median(np.linalg.norm(net.followed[rows] - there, axis=1)))
    return np.array(errors)


def surveillance(follows):
    """The robots' mean distance from the moving optimum: throughout, and once they are there."""
    problem = load(CASES / "surveillance_rounds.yaml").problem
    net, errors = DrivingNetwork(problem, problem.start, follows), []
    while (number := net.agents[0].round) < last_scripted_round(problem):
        c = costs_at(problem, number)
        best = normal_equations(c.anchor, c.anchor_weight, c.cohesion_weight, 0, c.center_weight)
        errors.append(np.linalg.norm(net.places - best, axis=1).mean())
        net.run(0.1)
    return np.mean(errors), np.mean(errors[len(errors) // 2 :])


def main():
    for size in RINGS:
        for follows in ("target", "goal"):
            for event, (driven, strayed) in parked(size, follows).items():
                print(f"ring of {size}, {event}: {follows} strays {strayed:.4f} m, {driven=:.3f} m")
    driven, straight = death()
    print(f"a death: the others drive at most {max(driven / straight):.2f} of the straight way")
    for size in (6, 20):
        errors = churn(size, 120)
        print(f"churn, {size} robots: error {np.mean(errors):.2f} m, at most {errors.max():.2f} m")
    for follows in ("target", "goal"):
        whole, late = surveillance(follows)
        print(f"surveillance, following {follows}: {whole:.3f} m; last half {late:.3f} m")


if __name__ == "__main__":
    main()
