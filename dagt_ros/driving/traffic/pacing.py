"""How often a driver sends a beacon."""

from __future__ import annotations

from collections.abc import Iterable

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.traffic.beacons import LeaseStatus
from dagt_ros.driving.traffic.leases import IDLE_PERIOD, LEASE_TIME, PARKED_PERIOD
from dagt_ros.driving.traffic.membership import Contact
from dagt_ros.driving.traffic.reports import DriverReport, DriverState

_NO_TIME_PASSES = (DriverState.OFF, DriverState.NO_CLOCK)  # so no beacon would ever be due
_NOTABLE_SHIFT = 0.5  # of the clearance
_GOOD_CONTACT = LEASE_TIME / 2  # seconds since a teammate's last acknowledgement


def is_urgent(report: DriverReport, sent: DriverReport, drive: Drive, uptime: float) -> bool:
    """Whether a beacon is due at once: the robot moves, is joining, or has changed since `sent`."""
    shift = abs(report.predicted - sent.predicted) + abs(report.uncertainty - sent.uncertainty)
    return (
        bool(report.lease or sent.lease)
        or (report.state is DriverState.STARTING and uptime < LEASE_TIME)
        or report.state in _NO_TIME_PASSES
        or report.state is not sent.state
        or report.located != sent.located
        or bool(report.request) != bool(sent.request)
        or shift > _NOTABLE_SHIFT * drive.clearance
    )


def parked_period(contacts: Iterable[Contact], now: float) -> float:
    """The time between a parked robot's beacons. It is longer if no teammate needs an answer."""
    return IDLE_PERIOD if all(_is_idle(contact, now) for contact in contacts) else PARKED_PERIOD


def _is_idle(contact: Contact, now: float) -> bool:
    if contact.status is LeaseStatus.EXPIRED:
        return True
    is_parked = contact.beacon is not None and not contact.beacon.report.lease
    return is_parked and now - contact.acknowledged < _GOOD_CONTACT
