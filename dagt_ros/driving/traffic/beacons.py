"""The layouts of `/dagt/traffic` and `/dagt/halt`, on which drivers talk: flat lists of doubles.

docs/wire.md has the tables. A stamp is compared only with stamps of the same driver, so robots'
clocks need not agree.
"""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Sequence
from enum import IntEnum
from typing import NamedTuple, TypeVar

from dagt_ros.core.messages import LARGEST_WHOLE, Floats, Malformed, check_version
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.driving.traffic.last_known import Sighting
from dagt_ros.driving.traffic.reports import DriverReport, DriverState, PoseFault, Request
from dagt_ros.world.geometry import plausible

VERSION = 1
REVISION = 3
"""Of the part after the report. The first release sent the report alone."""

_REPORT, _HEADER, _ECHO, _SIGHTING = 15, 27, 5, 9  # numbers in each part
MOST_WAYPOINTS = 16

Choice = TypeVar("Choice", bound=IntEnum)


class Standing(IntEnum):
    """Whether a driver grants a teammate's claims. The numbers go on the wire."""

    GRANTED = 0
    SUSPENDED = 1  # no longer, but an earlier grant may still be in use
    WRITTEN_OFF = 2  # every grant has run out


class Echo(NamedTuple):
    """The newest beacon heard from a teammate, and the seconds for which it has been `held`."""

    incarnation: int
    stamp: float
    held: float
    standing: Standing


class Beacon(NamedTuple):
    """What a driver sends to all the others.

    Attributes:
        robot: The `robot_id` of its robot.
        incarnation: A number drawn when it started.
        report: Its robot's state and place.
        team: The `team_id` of its scenario, or 0 from a release that has none.
        stamp: Seconds since it started, which rise with every beacon.
        ticket: What a resume must cancel to release this driver; see `StopLatch`.
        echoes: One for each robot of the scenario, in order. Its own means nothing.
        lost: The rows of the teammates that it has no two-way contact with.
        sightings: Where it knows those teammates to be that cannot say so themselves.
    """

    robot: int
    incarnation: int
    report: DriverReport
    team: int = 0
    stamp: float = 0.0
    ticket: int = 0
    echoes: Sequence[Echo] = ()
    lost: frozenset[int] = frozenset()
    sightings: Sequence[Sighting] = ()


class OtherRelease(Malformed):
    """A message in a layout that this release does not speak."""


def robot_id(name: str) -> int:
    """48 bits of the name's SHA-256."""
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:6], "big")


def team_id(names: Sequence[str]) -> int:
    """48 bits that differ if the robots or their order do."""
    return robot_id(" ".join(["team", *names]))


def encode_beacon(beacon: Beacon) -> list[float]:
    """The `data` of a message on `/dagt/traffic`."""
    report = beacon.report
    position, heading = report.pose or Pose(0j)
    data: list[float] = [VERSION, beacon.robot, beacon.incarnation, report.state]
    data += [report.pose is not None, report.target is not None, heading]
    for vector in (position, report.ahead, report.velocity, report.target or 0j):
        data += [vector.real, vector.imag]
    data += [REVISION, beacon.team, beacon.ticket, len(beacon.echoes), report.located, report.fault]
    data += [beacon.stamp, report.slack, report.claim]
    priority, depth, way = report.request or (0, 0, ())
    data += [priority, depth, len(way)]
    for row, echo in enumerate(beacon.echoes):
        data += [*echo, row in beacon.lost]
    for point in way:
        data += [point.real, point.imag]
    return list(map(float, data)) + encode_sightings(beacon.sightings)


def decode_beacon(data: Floats) -> Beacon:
    """The beacon in `data`, or `Malformed`. One from the first release has only its report."""
    try:
        check_version(data, VERSION)
    except Malformed as error:
        raise OtherRelease(str(error)) from None
    if len(data) > _REPORT and data[_REPORT] != REVISION:
        raise OtherRelease(f"it has revision {data[_REPORT]:g}, and this release speaks {REVISION}")
    if len(data) < _HEADER and len(data) != _REPORT:
        raise Malformed(f"{len(data)} numbers are too few")
    robot, incarnation = _whole(data[1:3])
    _require_plausible(data[6:_REPORT])
    position, ahead, velocity, target = map(complex, data[7:_REPORT:2], data[8:_REPORT:2])
    pose = Pose(position, data[6]) if _flag(data[4]) else None
    state = _choice(DriverState, data[3])
    report = DriverReport(state, pose, ahead, velocity, target if _flag(data[5]) else None)
    if len(data) == _REPORT:
        return Beacon(robot, incarnation, report)

    team, ticket, robots = _whole(data[16:19])
    stamp, slack, claim = _lengths(data[21:24])
    priority, depth, points = _whole(data[24:_HEADER])
    located, fault = _flag(data[19]), _choice(PoseFault, data[20])
    end = _HEADER + _ECHO * robots
    rest = end + 2 * points
    if rest > len(data) or points == 1 or points > MOST_WAYPOINTS or (located and pose is None):
        raise Malformed(f"{len(data)} numbers do not fit its header")
    _require_plausible(data[end:rest])
    way = tuple(map(complex, data[end:rest:2], data[end + 1 : rest : 2]))
    request = Request(priority, depth, way) if way else None
    lives, stamps, held, standings, lost = (data[_HEADER + k : end : _ECHO] for k in range(_ECHO))
    echoes = map(
        Echo,
        _whole(lives),
        _lengths(stamps),
        _lengths(held),
        (_choice(Standing, v) for v in standings),
    )
    return Beacon(
        robot,
        incarnation,
        report._replace(located=located, slack=slack, claim=claim, fault=fault, request=request),
        team,
        stamp,
        ticket,
        tuple(echoes),
        frozenset(row for row, value in enumerate(lost) if _flag(value)),
        decode_sightings(data[rest:], robots),
    )


def encode_sightings(sightings: Sequence[Sighting]) -> list[float]:
    """Sightings as numbers, for a beacon or a file."""
    return [
        float(value)
        for robot, life, stamp, (place, heading), *rest in sightings
        for value in (robot, life, stamp, place.real, place.imag, heading, *rest)
    ]


def decode_sightings(data: Floats, robots: int) -> tuple[Sighting, ...]:
    """The sightings in `data`, of a team of this size, or `Malformed`."""
    if len(data) % _SIGHTING:
        raise Malformed(f"{len(data)} numbers are not whole sightings")
    found = []
    for first in range(0, len(data), _SIGHTING):
        robot, life = _whole(data[first : first + 2])
        stamp, x, y, heading, radius, doubtful, recalled = data[first + 2 : first + _SIGHTING]
        _require_plausible((x, y, heading))
        _lengths((stamp, radius))
        if robot >= robots:
            raise Malformed("it has a sighting of a robot that is not in the team")
        place = Pose(complex(x, y), heading)
        found.append(Sighting(robot, life, stamp, place, radius, _flag(doubtful), _flag(recalled)))
    return tuple(found)


def encode_halt(stops: Collection[int], resumed: Collection[int]) -> list[float]:
    """The `data` of a message on `/dagt/halt`."""
    return list(map(float, (VERSION, len(stops), *sorted(stops), *resumed)))


def decode_halt(data: Floats) -> tuple[list[int], list[int]]:
    """The tickets of the stops that stand and of those that were resumed, or `Malformed`."""
    check_version(data, VERSION)
    numbers = _whole(data[1:])
    if not numbers or numbers[0] >= len(numbers):
        raise Malformed(f"{len(data)} numbers do not fit its header")
    return numbers[1 : 1 + numbers[0]], numbers[1 + numbers[0] :]


def _whole(values: Floats) -> list[int]:
    if not all(0 <= value <= LARGEST_WHOLE and value == int(value) for value in values):
        raise Malformed("it holds something else where a whole number belongs")
    return list(map(int, values))


def _require_plausible(values: Floats) -> None:
    if not plausible(*values):
        raise Malformed("it holds a number that is not finite, or is too large")


def _lengths(values: Floats) -> Floats:
    if not all(0 <= value <= LARGEST_WHOLE for value in values):
        raise Malformed("it holds a time or a length that is negative or not finite")
    return values


def _flag(value: float) -> bool:
    if value not in (0, 1):
        raise Malformed("it holds something else where 0 or 1 belongs")
    return bool(value)


def _choice(kind: type[Choice], value: float) -> Choice:
    try:
        return kind(value)  # type: ignore[arg-type]
    except ValueError:
        raise Malformed(f"{value:g} is no {kind.__name__}") from None
