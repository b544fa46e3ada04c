"""A driver's dealings with its teammates, whatever moves its own robot."""

from __future__ import annotations

import math
from collections.abc import Iterable

from dagt_ros.driving.robot.fleet import Fleet
from dagt_ros.driving.traffic.beacons import Beacon, Echo, Standing, robot_id, team_id
from dagt_ros.driving.traffic.last_known import Sighting, sighting_of
from dagt_ros.driving.traffic.leases import IDLE_PERIOD, PARKED_PERIOD, full_claim
from dagt_ros.driving.traffic.membership import LEASE, Membership, write_off_time
from dagt_ros.driving.traffic.reports import DriverReport, DriverState
from dagt_ros.driving.traffic.teammates import Teammates

SAVE_PERIOD = 1.0
"""The longest time between two saves of `Participant.memory`."""

_UNPACED = (DriverState.OFF, DriverState.NO_CLOCK)  # with no time passing, no beacon would be due
_OWN_ECHO = Echo(0, 0.0, 0.0, Standing.GRANTED)
_TICKETS, _TICKET_STRIDE = 2**48, 0x9E3779B97F4B  # an odd stride visits every ticket


class Participant:
    """Hears beacons, and gives its own. Every `now` is on one clock that never goes back.

    Attributes:
        report: The robot's state and place after the latest step.
        has_base: Whether something takes its commands. The caller keeps it up to date.
        ticket: What a resume must cancel to reach this driver. It changes with every new trouble,
            so a resume that was meant for an earlier one does nothing, however late it comes.
    """

    def __init__(self, name: str, fleet: Fleet, incarnation: int, now: float) -> None:
        self._names, drives = fleet.names, [member.drive for member in fleet.members]
        self._rows = {robot: row for row, robot in enumerate(self._names)}
        self._row = self._rows[name]
        self._drive, self._fastest = drives[self._row], max(drives, key=lambda d: d.max_speed)
        self._slowest_period = max(drive.period for drive in drives)
        self._id, self._team = robot_id(name), team_id(self._names)
        self.incarnation, self._born = incarnation, now
        self.membership = Membership(self._row, drives, incarnation, now)
        self.teammates = Teammates(self._row, fleet, self.membership)
        self.report = self._sent = DriverReport(DriverState.STARTING)
        self.ticket, self.has_base = incarnation, True
        self._troubles: set[object] = set()
        self._stamp = 0.0
        self._sent_at = self._mismatch_at = -math.inf

    def hear(self, name: str, beacon: Beacon, now: float) -> None:
        """Take a teammate's beacon."""
        row = self._rows[name]
        if beacon.team != self._team or len(beacon.echoes) != len(self._names):
            self.note_mismatch(now)
            if beacon.report.pose is not None:
                report = beacon.report._replace(
                    claim=full_claim(self._fastest, self._slowest_period)
                )
                self.teammates.sightings.add(
                    [sighting_of(row, beacon.incarnation, now - self._born, report)]
                )
        elif self.membership.hear(row, beacon, now):
            self.teammates.hear(row, beacon)

    def see(self, name: str, position: complex, absolute: bool) -> None:
        """Take a position straight from the sensor of a teammate whose driver is silent."""
        self.teammates.see(self._rows[name], position, absolute)

    def note_mismatch(self, now: float) -> None:
        """Note a teammate that does not keep our rules, because of its release or its scenario."""
        self._mismatch_at = now

    def is_mismatched(self, now: float) -> bool:
        """Whether such a teammate may be driving."""
        return now - self._mismatch_at <= write_off_time(self._fastest)

    def silent(self, standing: Standing = Standing.SUSPENDED) -> list[str]:
        """The teammates with no two-way contact, and with at least this standing."""
        contacts = self.membership.contacts.items()
        return [self._names[row] for row, c in contacts if c.lost and c.standing >= standing]

    def tickets(self) -> list[int]:
        """The tickets of this driver and of all that it has heard, for a resume to cancel."""
        contacts = self.membership.contacts.values()
        return [self.ticket, *(c.last_heard[0].ticket for c in contacts if c.last_heard)]

    def resume(self, now: float) -> None:
        """Take an operator's word that the silent robots stand still."""
        self.membership.dismiss(now)
        self.teammates.vouch()
        self._renew_ticket()

    def memory(self, final: bool = False) -> list[Sighting]:
        """What this driver's next life must know: where everyone is, this robot included.

        Unless it is `final`, it allows for what may be granted before the next save.
        """
        margin = 0.0 if final else 1.5 * SAVE_PERIOD * self._fastest.max_speed
        present = [s._replace(radius=s.radius + margin) for s in self.teammates.present()]
        others = [seen._replace(recalled=True) for seen in (*present, *self.teammates.news())]
        if not self.report.located:
            return others + self.teammates.sightings.of(self._row)
        own = sighting_of(self._row, self.incarnation, self._stamp, self.report)
        # After a crash, odometry that begins on the start is more likely reset than right.
        radius = own.radius + margin * bool(self.report.claim)
        return [*others, own._replace(radius=radius, recalled=final)]

    def recall(self, memory: Iterable[Sighting]) -> None:
        """Take an earlier life's `memory`."""
        self.teammates.sightings.add(memory)

    def beacon(self, now: float) -> Beacon | None:
        """The beacon to send after a step, if one is due."""
        report, contacts = self.report, self.membership.contacts
        if now - self._sent_at < self._beacon_period(now) - 1e-6:
            return None
        self._stamp = max(now - self._born, self._stamp + 1e-6)
        self._sent, self._sent_at = report, now
        rows = range(len(self._names))
        return Beacon(
            self._id,
            self.incarnation,
            report,
            self._team,
            self._stamp,
            self.ticket,
            tuple(contacts[row].echo(now) if row in contacts else _OWN_ECHO for row in rows),
            frozenset(row for row, contact in contacts.items() if contact.lost),
            self.teammates.news(),
        )

    def _review_team(self, now: float) -> None:
        self.membership.review(now)
        self.teammates.review()

    def _note_troubles(self, *own: object) -> None:
        troubles = {*self.silent(), *filter(None, own)}
        if troubles - self._troubles:
            self._renew_ticket()
        self._troubles = troubles

    def _renew_ticket(self) -> None:
        self.ticket = (self.ticket + _TICKET_STRIDE) % _TICKETS

    def _beacon_period(self, now: float) -> float:
        """A robot that moves, or has news, speaks with every command. A parked one only answers."""
        report, sent = self.report, self._sent
        joining = report.state is DriverState.STARTING and now - self._born < LEASE
        news = report.state is not sent.state or report.located != sent.located
        news |= bool(report.request) != bool(sent.request)
        shift = abs(report.ahead - sent.ahead) + abs(report.slack - sent.slack)
        moved = shift > self._drive.clearance / 2
        if report.claim or sent.claim or news or moved or joining or report.state in _UNPACED:
            return 0.0
        idle = all(
            contact.standing is Standing.WRITTEN_OFF
            or (
                contact.beacon
                and not contact.beacon.report.claim
                and now - contact.echoed < LEASE / 2
            )
            for contact in self.membership.contacts.values()
        )
        return IDLE_PERIOD if idle else PARKED_PERIOD
