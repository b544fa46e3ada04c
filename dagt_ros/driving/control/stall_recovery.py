"""After a stall, tries a short and slow move, to see whether the pose follows the commands again.

A base that ignores its commands looks just like a frozen sensor, and then the robot has in truth
driven on. So the move must be safe from every place where the robot may be.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from dagt_ros.driving.control.avoidance import Limit, Rule, allowed_share
from dagt_ros.driving.control.limits import Surroundings, gather_limits
from dagt_ros.driving.control.scan_limits import scan_limits
from dagt_ros.driving.localization.estimate import PoseEstimate, Stall
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import STILL, Command
from dagt_ros.world.keep_in import KeepIn

_WAITS = (0.0, 1.0, 4.0)  # seconds at rest before each try
_DISTANCE, _SPEED = 0.05, 0.1  # of each try, in metres and metres a second
_TURN, _TURN_RATE = 0.25, 0.5  # a unicycle then turns, which shows up a mirrored frame
_RETRACING = 0.5  # radians within which a try goes back the way that the robot came
_PROGRESS = 0.5  # metres of normal driving, after which a robot has all its tries again


@dataclass
class _Try:
    """A move that is under way: its direction in the robot's frame, and when it began."""

    direction: complex
    began: float


class StallRecovery:
    """Gives the commands of each try. Localization judges whether the pose has followed."""

    def __init__(self, drive: Drive, rule: Rule) -> None:
        self._drive, self._rule = drive, rule
        self._speed = min(_SPEED, drive.max_speed)
        self._turn_rate = min(_TURN_RATE, drive.max_turn_rate)
        self._tries, self._travelled_at_try = 0, 0.0
        self._try: _Try | None = None
        self._at_rest_since = math.inf
        self._direction = 1 + 0j

    @property
    def has_tries(self) -> bool:
        """Whether a try is under way, or is still to come."""
        return self._try is not None or self._tries < len(_WAITS)

    def lease(self, full_lease: float) -> float:
        """The lease that a try needs, given the one that is needed at top speed."""
        return _DISTANCE + full_lease * self._speed / self._drive.max_speed

    def reset(self) -> None:
        """Allow every try again."""
        self._tries = 0

    def pause(self) -> None:
        """Note that the robot stands for some other reason. That ends any try."""
        self._try, self._at_rest_since = None, math.inf

    def note_driving(self, command: Command, travelled: float) -> None:
        """Note a normal command. A holonomic robot tries the direction that it was last sent in."""
        self.pause()
        if self._drive.model == "holonomic" and command.velocity:
            self._direction = command.velocity / abs(command.velocity)
        if travelled - self._travelled_at_try > _PROGRESS:
            self.reset()

    def command(
        self,
        own: PoseEstimate,
        around: Surroundings,
        speed_limit: float,
        travelled: float,
        now: float,
    ) -> Command:
        """The command that is wanted during a stall: mostly a zero."""
        assert own.stall is not None
        if self._try is None and self._is_due(own.stall, now) and speed_limit >= self._speed:
            ways = self._directions(own.stall)
            direction = next((way for way in ways if self._is_free(way, own, around)), None)
            if direction is not None:
                self._try, self._travelled_at_try = _Try(direction, now), travelled
                self._tries += 1
        if self._try is None:
            return STILL
        direction, driving_time = self._try.direction, _DISTANCE / self._speed
        turning_time = _TURN / self._turn_rate if self._drive.model == "unicycle" else 0.0
        if now - self._try.began < driving_time:
            if speed_limit >= self._speed and self._is_free(direction, own, around):
                return Command(self._speed * direction)
        elif now - self._try.began < driving_time + turning_time:
            return Command(0j, self._turn_rate)
        self.pause()
        return STILL

    def _directions(self, stall: Stall) -> list[complex]:
        """The directions that may be tried, in the robot's frame, the best first."""
        directions = [self._direction, -self._direction]
        if self._drive.model == "holonomic":
            ways_back = [p.way_back for p in stall.places if p.way_back and p.heading_is_known]
            directions += [way / abs(way) for way in ways_back]
        return directions

    def _is_due(self, stall: Stall, now: float) -> bool:
        self._at_rest_since = min(self._at_rest_since, now) if stall.at_rest else math.inf
        return self.has_tries and now - self._at_rest_since >= _WAITS[self._tries]

    def _is_free(self, direction: complex, own: PoseEstimate, around: Surroundings) -> bool:
        """Whether collision avoidance allows the move, wherever the robot is."""
        assert own.stall is not None
        velocity, scan = self._speed * direction, around.scan
        if scan is not None:
            limits = scan_limits(scan, self._drive)
            if not scan.covers(direction) or not _allows(limits, velocity * own.predicted.facing):
                return False
        unscanned = around._replace(scan=None)
        for pose, uncertainty, heading_is_known, way_back in own.stall.places:
            if way_back and abs(cmath.phase(way_back / direction)) <= _RETRACING:
                continue  # it has just driven there, and its teammates keep clear of all that
            limits = gather_limits(
                [pose.position], uncertainty, velocity, unscanned, KeepIn(), self._drive, self._rule
            ).all
            if not heading_is_known and any(limit.speed < self._speed for limit in limits):
                return False
            if not _allows(limits, velocity * pose.facing):
                return False
        return True


def _allows(limits: list[Limit], velocity: complex) -> bool:
    return allowed_share(velocity, limits) == 1
