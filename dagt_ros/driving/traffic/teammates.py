"""Where each teammate can be, given all that one driver has heard."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from dagt_ros.driving.robot.fleet import Fleet
from dagt_ros.driving.traffic.beacons import Beacon, LeaseStatus
from dagt_ros.driving.traffic.last_known import LastKnownRegions, Region, region_of
from dagt_ros.driving.traffic.membership import Contact
from dagt_ros.driving.traffic.obstacles import Obstacle
from dagt_ros.driving.traffic.reports import AT_WORK, DriverState

_USUAL_AGE = 2  # of a beacon, in command periods; `avoidance.reaction_time` allows for it
_SENSOR_STEP = 0.3  # metres between two sensed positions, beyond which the sensor has jumped
_SENSOR_NOISE = 0.1  # metres by which a sensed position may lie outside a last known region


class _Sensed(NamedTuple):
    """A position straight from the sensor of a teammate whose driver is silent.

    It takes the place of the regions in `replaces`, or of none if it is not trusted.
    """

    position: complex
    replaces: list[Region] | None


class Teammates:
    """Keeps every teammate as an obstacle: at its start until it is located, and for ever after.

    `contacts` are only read.
    """

    def __init__(self, row: int, fleet: Fleet, contacts: Mapping[int, Contact]) -> None:
        self._row, self._members, self._contacts = row, fleet.members, contacts
        own = fleet.members[row].drive
        self._on_starts = [
            Obstacle(other, own.spacing_from(drive), own.radius + drive.radius, start.position)
            for other, (_, start, drive, *_) in enumerate(fleet.members)
        ]
        self._regions = LastKnownRegions()
        self._located: dict[int, Beacon] = {}  # the newest beacon that gave a place
        self._missing = set(contacts)  # those that do not report for themselves
        self._sensed: dict[int, _Sensed] = {}
        self._may_back_away_from: set[Region] = set()

    def hear(self, row: int, beacon: Beacon) -> None:
        """Take a teammate's newest beacon."""
        if beacon.report.located:
            if row in self._missing:  # where it was before a restart counts until it is in contact
                self._regions.add(self._reported_region(row))
            self._located[row] = beacon

    def add_regions(self, regions: Iterable[Region]) -> None:
        """Take last known regions from elsewhere, such as a file."""
        self._regions.add(regions)

    def see(self, row: int, position: complex, absolute: bool) -> None:
        """Take a position straight from the sensor of a teammate whose lease has expired.

        Nothing checks it against commands. So it replaces what was known only if it began where the
        robot was known to be, has not jumped since, and its own driver had trusted that sensor.
        `absolute` says whether the sensor measures in the shared frame.
        """
        if self._contacts[row].status is not LeaseStatus.EXPIRED:
            return
        known, before = self._regions.of(row), self._sensed.get(row)
        if before is not None and before.replaces == known:
            trusted = abs(position - before.position) <= _SENSOR_STEP
        elif all(region.from_file and not region.pose_failed for region in known):
            trusted = absolute
        else:
            trusted = self._continues(row, position, known)
        self._sensed[row] = _Sensed(position, known if trusted else None)

    def review(self) -> None:
        """After `Membership.review`, gather what is known of those that do not report."""
        missing = {
            row
            for row, contact in self._contacts.items()
            if contact.status is not LeaseStatus.GRANTED
            or contact.beacon is not self._located.get(row)
        }
        for row in self._missing - missing:
            self._regions.forget(row)
            self._sensed.pop(row, None)
        self._missing = missing
        for row in missing:
            self._regions.add(self._reported_region(row))
        for contact in self._contacts.values():
            if contact.beacon and contact.beacon.regions and not contact.lost:
                told = contact.beacon.regions
                self._regions.add(r for r in told if r.robot in missing or r.robot == self._row)

    def allow_backing_away(self) -> None:
        """After a resume, this robot may back away from the teammates that are missing."""
        self._may_back_away_from = set(self.missing_regions())

    def own_regions(self) -> list[Region]:
        """Where this robot was known to be before its driver started."""
        return self._regions.of(self._row)

    def forget_own_regions(self) -> None:
        """Drop those, once this robot is located."""
        self._regions.forget(self._row)

    def missing_regions(self) -> tuple[Region, ...]:
        """The last known regions of the teammates that do not report for themselves."""
        return tuple(region for row in sorted(self._missing) for region in self._regions.of(row))

    def present_regions(self) -> list[Region]:
        """The regions of the teammates that do."""
        rows = self._located.keys() - self._missing
        return [region for row in sorted(rows) for region in self._reported_region(row)]

    def obstacles(self, now: float) -> list[Obstacle]:
        """Every place where a teammate may be."""
        found = []
        for row, contact in self._contacts.items():
            if row in self._missing:
                found += self._missing_obstacles(row)
            else:
                found.append(self._present_obstacle(row, now - contact.sent_after))
        return found

    def unlocated(self) -> list[str]:
        """The teammates that are only assumed to stand on their starts."""
        return [
            self._members[row].name
            for row in sorted(self._missing)
            if row not in self._sensed and all(r.from_file for r in self._regions.of(row))
        ]

    def _continues(self, row: int, position: complex, known: list[Region]) -> bool:
        """Whether a first sensed position is where the robot was known to be, and is not frozen."""
        last = self._located[row].report if row in self._located else None
        if last and last.velocity and last.pose and last.pose.position == position:
            return False
        inside = (abs(position - r.pose.position) <= r.radius + _SENSOR_NOISE for r in known)
        return any(inside) and not any(region.pose_failed for region in known)

    def _reported_region(self, row: int) -> list[Region]:
        """The region of a teammate's newest report, if it has given one."""
        beacon = self._located.get(row)
        return [region_of(row, beacon.incarnation, beacon.stamp, beacon.report)] if beacon else []

    def _present_obstacle(self, row: int, age: float) -> Obstacle:
        """A teammate in contact. It grows with the age of its beacon, up to its lease."""
        drive, report = self._members[row].drive, self._located[row].report
        assert report.pose is not None
        usual_age = _USUAL_AGE * min(drive.period, self._members[self._row].drive.period)
        drift = drive.max_speed * max(0.0, age - usual_age) if report.lease else 0.0
        driving = report.state is DriverState.DRIVING and report.lease > 0
        position, uncertainty = report.pose.position, report.uncertainty + drift
        stopping = drive.period + abs(report.velocity) / (2 * drive.max_acceleration)
        path = report.predicted + report.velocity * stopping - position
        if drift > report.lease:
            [region] = self._reported_region(row)
            position, path, uncertainty, driving = region.pose.position, 0j, region.radius, False
        can_yield = report.state in AT_WORK and not drive.has_nav2
        body = self._on_starts[row]
        return Obstacle(
            row,
            body.spacing,
            body.contact,
            position,
            path,
            uncertainty,
            report.velocity,
            driving,
            target=report.target if can_yield else None,
            arrived=report.state is DriverState.ARRIVED,
            right_of_way=report.state is DriverState.DRIVING and row < self._row,
            request=report.request,
        )

    def _missing_obstacles(self, row: int) -> list[Obstacle]:
        on_start, contact = self._on_starts[row], self._contacts[row]
        known, sensed = self._regions.of(row), self._sensed.get(row)
        found = [on_start._replace(position=sensed.position)] if sensed else []
        if sensed and sensed.replaces == known and contact.status is LeaseStatus.EXPIRED:
            return found
        found += [
            on_start._replace(
                position=region.pose.position,
                uncertainty=region.radius,
                may_back_away=region in self._may_back_away_from,
            )
            for region in known
        ]
        if all(region.from_file for region in known):
            found.append(on_start)
        report = contact.beacon and contact.beacon.report
        if report and report.pose and not report.located:  # a first pose, not checked yet
            found.append(on_start._replace(position=report.pose.position))
        return found
