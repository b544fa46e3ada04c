"""The built-in controller: poses, targets and the time go in, and commands come out."""

from __future__ import annotations

import math

from dagt_ros.driving.control.avoidance import Rule, voronoi_limit
from dagt_ros.driving.control.controller import Guidance
from dagt_ros.driving.localization.localizer import Localisation
from dagt_ros.driving.perception.scans import ScanGuard
from dagt_ros.driving.robot.fleet import Fleet
from dagt_ros.driving.robot.kinematics import STILL, Command
from dagt_ros.driving.robot.motion_model import MotionModel
from dagt_ros.driving.traffic.beacons import Beacon
from dagt_ros.driving.traffic.coordinator import Participant
from dagt_ros.driving.traffic.leases import Claims, full_claim
from dagt_ros.driving.traffic.reports import DriverState

LISTEN_TIME = 2.0
"""Seconds for which a new driver waits for teammates that it hears to say where they are."""


class Driver(Participant):
    """Drives one robot of a team. Call `step` once a period, and then send `beacon` if one is due.

    Give poses to `localisation`, and scans to `scanner` if the robot has one.
    """

    def __init__(
        self, name: str, fleet: Fleet, incarnation: int, now: float, rule: Rule = voronoi_limit
    ) -> None:
        super().__init__(name, fleet, incarnation, now)
        member, drive = fleet.members[self._row], self._drive
        self._reckoning, self._claims = MotionModel(drive), Claims(drive)
        self._full_claim = full_claim(drive, self._slowest_period)
        self.localisation = Localisation(member.start, drive, self._reckoning)
        self.scanner = ScanGuard(drive, self._reckoning) if member.scans else None
        self._guidance = Guidance(self._row, fleet, rule, self.scanner)
        self._command, self._stepped_at = STILL, -math.inf
        self._ready_at, self._listening = math.inf, True

    def resume(self, now: float) -> None:
        """Take an operator's word that our pose is right, and that silent robots stand still."""
        self.localisation.vouch()
        super().resume(now)

    def step(self, target: complex | None, now: float, hold: DriverState | None = None) -> Command:
        """The command to send now. `target` is None if the agent is lost.

        `hold` is a reason of the caller's to stand still. Every safety stop is immediate, and not
        held to the acceleration limits.
        """
        drive, reckoning, own = self._drive, self._reckoning, self.localisation
        elapsed, self._stepped_at = min(now - self._stepped_at, 2 * drive.period), now
        reckoning.advance(now)
        self._review(target, now)
        state, claim = self._reason_to_stand(target, hold, now), 0.0
        if state is None:
            assert own.check is not None
            assert target is not None
            granted = self._claims.top_speed(self.membership.granted, reckoning.travelled)
            others = self.teammates.obstacles(now)
            if own.check.on_probation:
                own.check.free_gap = self._guidance.free_gap(own.check.ahead.position, others)
            state, wanted = self._guidance.steer(
                own.check,
                self.report.velocity,
                target,
                others,
                min(granted, own.check.top_speed),
                now,
            )
            self._command = self._command.towards(wanted, drive, elapsed)
            claim = 0.0 if self._guidance.parked and self._command == STILL else self._full_claim
        else:
            self._command = STILL
            self._guidance.pause()
        reckoning.command(self._command)
        self._update_report(state, target, claim)
        return self._command

    def beacon(self, now: float) -> Beacon | None:
        """The beacon to send after `step`, if one is due. Its claim binds the robot from now."""
        beacon = super().beacon(now)
        if beacon is not None:
            self._claims.promise(beacon.stamp, self._reckoning.travelled, beacon.report.claim)
        return beacon

    def _review(self, target: complex | None, now: float) -> None:
        membership, teammates, own = self.membership, self.teammates, self.localisation
        self._review_team(now)
        if not own.located:
            # A teammate that grants this life has also told of the last one.
            told = membership.granted is not None
            own.examine(target, teammates.sightings.of(self._row) if told else None)
        if own.located:
            teammates.sightings.forget(self._row)
        self._note_troubles(own.fault)

    def _reason_to_stand(
        self, target: complex | None, hold: DriverState | None, now: float
    ) -> DriverState | None:
        own = self.localisation
        if hold is not DriverState.OFF and self.is_mismatched(now):
            return DriverState.MISMATCH
        if hold is not None:
            return hold
        if own.fault:
            return DriverState.BAD_POSE
        if not own.is_fresh(now):
            return DriverState.NO_POSE
        if self.scanner and not self.scanner.is_fresh(now):
            return DriverState.NO_SCAN
        if target is None:
            return DriverState.NO_TARGET
        if self.membership.cut_off:
            return DriverState.CUT_OFF
        if not self.has_base:
            return DriverState.NO_BASE
        if self._listening and own.located and self.membership.granted is not None:
            self._ready_at = min(self._ready_at, now)
            # A teammate's beacon can tell of a stop before `/dagt/halt` has been discovered.
            self._listening = self._teammate_is_stopped() or (
                bool(self.teammates.unlocated()) and now - self._ready_at < LISTEN_TIME
            )
        return DriverState.STARTING if self._listening or not own.located else None

    def _teammate_is_stopped(self) -> bool:
        return any(
            contact.beacon
            and not contact.lost
            and contact.beacon.report.state is DriverState.STOPPED
            for contact in self.membership.contacts.values()
        )

    def _update_report(self, state: DriverState, target: complex | None, claim: float) -> None:
        drive, check = self._drive, self.localisation.check
        motion = self._reckoning.motion.towards(self._command, drive, drive.period)
        speed = abs(self._reckoning.motion.velocity)
        report = self.localisation.report(state)
        if report.fault or check is None:  # the direction of its braking is not known
            report = report._replace(slack=report.slack + drive.braking_distance(speed))
        else:
            claim = max(claim, drive.braking_distance(speed))
            report = report._replace(velocity=motion.velocity * check.ahead.facing, claim=claim)
        self.report = report._replace(target=target, request=self._guidance.making_way.request)
