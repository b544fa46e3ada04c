"""Where each teammate can be, given all that one driver has heard."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from dagt_ros.driving.robot.fleet import Fleet
from dagt_ros.driving.traffic.beacons import Beacon, Standing
from dagt_ros.driving.traffic.last_known import Sighting, Sightings, sighting_of
from dagt_ros.driving.traffic.membership import Membership
from dagt_ros.driving.traffic.obstacles import Obstacle
from dagt_ros.driving.traffic.reports import DriverState

_USUAL_AGE = 2  # command periods; `avoidance.reaction` allows for these
_AT_WORK = (DriverState.DRIVING, DriverState.ARRIVED, DriverState.BLOCKED)
_SENSOR_STEP = 0.3  # metres between two borrowed poses, beyond which the sensor has jumped
_SENSOR_NOISE = 0.1  # metres by which a borrowed pose may lie outside a sighting


class _Borrowed(NamedTuple):
    """A pose from the sensor of a teammate with no driver. It can replace the sightings `of`."""

    position: complex
    of: list[Sighting] | None


class Teammates:
    """Keeps every teammate as an obstacle: at its start until it is located, and for ever after."""

    def __init__(self, row: int, fleet: Fleet, membership: Membership) -> None:
        self.sightings = Sightings()
        self._row, self._members, self._membership = row, fleet.members, membership
        own = fleet.members[row].drive
        self._bodies = [
            Obstacle(other, own.spacing_from(drive), own.radius + drive.radius, start.position)
            for other, (_, start, drive, *_) in enumerate(fleet.members)
        ]
        self._located: dict[int, Beacon] = {}  # the newest beacon that gave a place
        self._missing = set(membership.contacts)  # those that do not speak for themselves
        self._borrowed: dict[int, _Borrowed] = {}
        self._vouched: set[Sighting] = set()

    def hear(self, row: int, beacon: Beacon) -> None:
        """Take a teammate's newest beacon."""
        if beacon.report.located:
            if row in self._missing:  # its earlier life is kept until this one is in contact
                self.sightings.add(self._last_sighting(row))
            self._located[row] = beacon

    def see(self, row: int, position: complex, absolute: bool) -> None:
        """Take a pose straight from the sensor of a teammate that is written off.

        Nothing checks it against commands. So it replaces what was known only if it began where the
        robot was known to be, has not jumped since, and its own driver had believed that sensor.
        """
        if self._membership.contacts[row].standing is not Standing.WRITTEN_OFF:
            return
        known, before = self.sightings.of(row), self._borrowed.get(row)
        if before is not None and before.of == known:
            sound = abs(position - before.position) <= _SENSOR_STEP
        elif not any(seen.doubtful or not seen.recalled for seen in known):
            sound = absolute
        else:
            sound = self._continues(row, position, known)
        self._borrowed[row] = _Borrowed(position, known if sound else None)

    def review(self) -> None:
        """After `Membership.review`, gather what is known of those who cannot place themselves."""
        contacts = self._membership.contacts
        missing = {
            row
            for row, contact in contacts.items()
            if contact.standing is not Standing.GRANTED
            or contact.beacon is not self._located.get(row)
        }
        for row in self._missing - missing:
            self.sightings.forget(row)
            self._borrowed.pop(row, None)
        self._missing = missing
        for row in missing:
            self.sightings.add(self._last_sighting(row))
        for contact in contacts.values():
            if contact.beacon and contact.beacon.sightings and not contact.lost:
                told = contact.beacon.sightings
                self.sightings.add(s for s in told if s.robot in missing or s.robot == self._row)

    def vouch(self) -> None:
        """Take an operator's word that this robot may back away from those that are missing."""
        self._vouched = set(self.news())

    def news(self) -> tuple[Sighting, ...]:
        """The sightings for our next beacon."""
        return tuple(seen for row in sorted(self._missing) for seen in self.sightings.of(row))

    def present(self) -> list[Sighting]:
        """Sightings of the teammates that speak for themselves."""
        rows = self._located.keys() - self._missing
        return [seen for row in sorted(rows) for seen in self._last_sighting(row)]

    def obstacles(self, now: float) -> list[Obstacle]:
        """Every place where a teammate may be."""
        found = []
        for row, contact in self._membership.contacts.items():
            if row in self._missing:
                found += self._places(row)
            else:
                found.append(self._moving(row, self._located[row], now - contact.dated))
        return found

    def unlocated(self) -> list[str]:
        """The teammates that are only assumed to stand on their starts."""
        return [
            self._members[row].name
            for row in sorted(self._missing)
            if row not in self._borrowed and all(seen.recalled for seen in self.sightings.of(row))
        ]

    def _continues(self, row: int, position: complex, known: list[Sighting]) -> bool:
        """Whether a first borrowed pose is where the robot was known to be, and is not frozen."""
        last = self._located[row].report if row in self._located else None
        if last and last.velocity and last.pose and last.pose.position == position:
            return False
        inside = (abs(position - s.pose.position) <= s.radius + _SENSOR_NOISE for s in known)
        return any(inside) and not any(seen.doubtful for seen in known)

    def _last_sighting(self, row: int) -> Iterable[Sighting]:
        beacon = self._located.get(row)
        return [sighting_of(row, beacon.incarnation, beacon.stamp, beacon.report)] if beacon else []

    def _moving(self, row: int, beacon: Beacon, age: float) -> Obstacle:
        """A teammate in contact. It grows with the age of its beacon, up to its claim."""
        drive, report, body = self._members[row].drive, beacon.report, self._bodies[row]
        assert report.pose is not None
        usual = _USUAL_AGE * min(drive.period, self._members[self._row].drive.period)
        drift = drive.max_speed * max(0.0, age - usual) if report.claim else 0.0
        driving = report.state is DriverState.DRIVING and report.claim > 0
        at_work = report.state in _AT_WORK and not drive.has_nav2
        position, slack = report.pose.position, report.slack + drift
        stopping = drive.period + abs(report.velocity) / (2 * drive.max_acceleration)
        run = report.ahead + report.velocity * stopping - position
        if drift > report.claim:
            [seen] = self._last_sighting(row)
            position, run, slack, driving = seen.pose.position, 0j, seen.radius, False
        return Obstacle(
            row,
            body.spacing,
            body.touch,
            position,
            run,
            slack,
            report.velocity,
            driving,
            report.target if at_work else None,
            report.state is DriverState.ARRIVED,
            report.state is DriverState.DRIVING and row < self._row,
            report.request,
        )

    def _places(self, row: int) -> list[Obstacle]:
        body, known, borrowed = self._bodies[row], self.sightings.of(row), self._borrowed.get(row)
        contact = self._membership.contacts[row]
        sensed = [body._replace(position=borrowed.position)] if borrowed else []
        if borrowed and borrowed.of == known and contact.standing is Standing.WRITTEN_OFF:
            return sensed
        places = [
            body._replace(position=s.pose.position, slack=s.radius, vouched=s in self._vouched)
            for s in known
        ]
        if all(seen.recalled for seen in known):
            places.append(body)
        report = contact.beacon and contact.beacon.report
        if report and report.pose and not report.located:  # a first pose, not checked yet
            places.append(body._replace(position=report.pose.position))
        return sensed + places
