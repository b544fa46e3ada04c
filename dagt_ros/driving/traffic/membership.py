"""Which teammates a driver is in two-way contact with, and whether they let it move.

Each beacon echoes the newest stamp heard from every teammate. An echo dates the beacon on the
listener's own clock, and it grants the claim that came with that stamp. A grant lasts for `LEASE`.
A teammate is written off only when every grant to it has run out, so it stands still. A driver may
move while it and the teammates that it has not written off are a quorum, all grant it, and all have
written off the rest. Two quorums share a member, so two robots that cannot hear each other never
both move. docs/safety.md has the argument.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.traffic.beacons import Beacon, Echo, Standing
from dagt_ros.driving.traffic.reports import DriverState

LEASE = 3.0
"""Seconds for which a grant lasts, from when the beacon that it echoes was sent."""

_CLOCK_RATE = 0.99  # no teammate's clock runs faster than ours by more than this allows
_UNHEARD = Echo(0, 0.0, 0.0, Standing.SUSPENDED)


def write_off_time(drive: Drive) -> float:
    """Seconds from the last grant to a robot with this base until it is sure to stand still."""
    return LEASE / _CLOCK_RATE + drive.lag + drive.max_speed / drive.max_acceleration


def is_quorum(side: Collection[int], team: Collection[int]) -> bool:
    """Whether `side` is more than half of `team`, or half of it with its first robot."""
    return 2 * len(side) > len(team) or (2 * len(side) == len(team) and min(team) in side)


class Contact:
    """One teammate. Times are on our clock.

    Attributes:
        beacon: Its newest beacon.
        heard_at: When that came.
        dated: A time before which that cannot have been sent.
        echoed: When we sent the beacon that it echoes.
        standing: Whether we grant its claims.
        lost: Whether two-way contact has lapsed.
    """

    def __init__(self, drive: Drive, now: float) -> None:
        self.write_off_time = write_off_time(drive)
        self.beacon: Beacon | None = None
        self.heard_at = self.dated = self.echoed = -math.inf
        self.standing, self.lost = Standing.SUSPENDED, True
        self.granted_at = now  # an earlier life of ours may have granted until now
        self.refusing_since = math.inf
        self.last_heard: tuple[Beacon, float] | None = None  # of any life, for the echo

    def echo(self, now: float) -> Echo:
        """What our next beacon says of this teammate."""
        if self.last_heard is None:
            return _UNHEARD._replace(standing=self.standing)
        beacon, heard_at = self.last_heard
        standing = (
            self.standing if beacon is self.beacon else max(self.standing, Standing.SUSPENDED)
        )
        return Echo(beacon.incarnation, beacon.stamp, now - heard_at, standing)


class Membership:
    """One driver's contacts, by row of the scenario. Its stamps count from `born`."""

    def __init__(self, row: int, drives: Sequence[Drive], incarnation: int, born: float) -> None:
        self.contacts = {k: Contact(drive, born) for k, drive in enumerate(drives) if k != row}
        self.granted: float | None = None
        """The stamp of our newest beacon that everyone who must has granted; None if none."""
        self.cut_off = False
        """Whether the lack of a grant is more than a passing wait."""
        self._row, self._robots = row, len(drives)
        self._incarnation, self._born = incarnation, born
        self._write_off = max(map(write_off_time, drives))
        self._dismissed: set[int] = set()

    def hear(self, row: int, beacon: Beacon, now: float) -> bool:
        """Take a teammate's beacon, and say whether it is its newest."""
        contact, echo = self.contacts[row], beacon.echoes[self._row]
        echoed = dated = -math.inf
        if echo.incarnation == self._incarnation and self._born + echo.stamp <= now + 1e-3:
            echoed = self._born + echo.stamp
            dated = min(echoed + _CLOCK_RATE * echo.held, now)
        known = contact.beacon
        same_life = known is not None and known.incarnation == beacon.incarnation
        if known is not None and same_life and beacon.stamp <= known.stamp:
            return False
        contact.last_heard = beacon, now
        if known is not None and not same_life and dated <= contact.heard_at:
            return False  # it may be an earlier life's, held up on the way
        contact.beacon, contact.heard_at, contact.echoed = beacon, now, echoed
        contact.dated = max(dated, contact.dated)
        if beacon.report.state is not DriverState.OFF and echoed > -math.inf:
            self._dismissed.discard(row)
        return True

    def dismiss(self, now: float) -> None:
        """Take an operator's word that the teammates whom nobody hears are not driving."""
        others = [c.beacon for c in self.contacts.values() if c.beacon and not c.lost]
        self._dismissed |= {
            row
            for row, contact in self.contacts.items()
            if (_is_off(contact) or now - contact.heard_at > LEASE / 2)
            and all(row in beacon.lost for beacon in others if beacon is not contact.beacon)
        }

    def review(self, now: float) -> None:
        """Update every standing, and then what we have been granted."""
        for contact in self.contacts.values():
            contact.lost = now - contact.echoed > LEASE or _is_off(contact)
        outranked = self._outranked()
        for row, contact in self.contacts.items():
            if not contact.lost and row not in outranked:
                contact.standing = Standing.GRANTED
                contact.granted_at = max(contact.granted_at, contact.heard_at)
            elif _is_off(contact) or now - contact.granted_at > contact.write_off_time:
                contact.standing = Standing.WRITTEN_OFF
            else:
                contact.standing = Standing.SUSPENDED
        self._count_grants(now)

    def _outranked(self) -> set[int]:
        """Of two teammates that have lost each other, the later gives way to one with a quorum."""
        found: set[int] = set()
        for row, contact in self.contacts.items():
            if not contact.lost and contact.beacon and (lost := contact.beacon.lost):
                team = range(self._robots)
                if is_quorum(set(team) - lost, team):
                    found.update(other for other in lost if other > row)
        return found

    def _count_grants(self, now: float) -> None:
        members = {row: c for row, c in self.contacts.items() if c.standing is Standing.GRANTED}
        out = [row for row, c in self.contacts.items() if c.standing is Standing.WRITTEN_OFF]
        team = set(range(self._robots)) - (self._dismissed - members.keys())
        quorum = is_quorum({self._row, *members}, team)
        agreed = quorum and len(members) + len(out) == len(self.contacts)
        refused_for, oldest = -math.inf, now
        for contact in members.values():
            assert contact.beacon is not None
            echoes = contact.beacon.echoes
            if echoes[self._row].standing is Standing.GRANTED and all(
                echoes[row].standing is Standing.WRITTEN_OFF for row in out
            ):
                contact.refusing_since, oldest = math.inf, min(oldest, contact.echoed)
            else:
                contact.refusing_since = min(contact.refusing_since, now)
                refused_for = max(refused_for, now - contact.refusing_since)
        self.granted = oldest - self._born if agreed and refused_for < 0 else None
        settled_in = now - self._born > self._write_off
        self.cut_off = (settled_in and not quorum) or refused_for > self._write_off


def _is_off(contact: Contact) -> bool:
    return contact.beacon is not None and contact.beacon.report.state is DriverState.OFF
