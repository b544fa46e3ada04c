"""A pose check that has failed: where the robot may be meanwhile, and when the fault is over."""

from __future__ import annotations

from dagt_ros.driving.localization.checks.check import PoseCheck, RestingPose
from dagt_ros.driving.localization.deviation import Checkpoint
from dagt_ros.driving.localization.estimate import Place, PoseEstimate, Stall
from dagt_ros.driving.localization.pose_filter import PoseFilter
from dagt_ros.driving.localization.rest import Rest, RestDetector
from dagt_ros.driving.localization.sources.source import Reading
from dagt_ros.driving.localization.thresholds import FLOOR, FOLLOWING, POSITION, SIGMAS
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.driving.robot.motion_model import MotionModel
from dagt_ros.world.geometry import wrap

_RESTS_COMPARED = 3


class Failure:
    """One fault, from when it is detected. `model` and `estimate` are only read.

    Args:
        check: The check that has failed.
        pose: The reading that failed it.
        uncertainty: How far the robot can now be from its last good pose.
        checkpoint: When the pose last followed the commands.
    """

    def __init__(
        self,
        check: PoseCheck,
        pose: Pose,
        uncertainty: float,
        checkpoint: Checkpoint,
        model: MotionModel,
        estimate: PoseFilter,
        now: float,
    ) -> None:
        self.check = check
        self._first, self._latest, self._checkpoint = pose, pose, checkpoint
        self._model, self._filter = model, estimate
        self._uncertainty, self._travelled = uncertainty, model.travelled
        self._detector = RestDetector(pose, now)
        self._rests: list[Rest] = []  # the newest after each move
        self._was_lifted = False

    @property
    def uncertainty(self) -> float:
        """How far the robot can be from its last good pose. It grows with every command."""
        return self._uncertainty + self._model.travelled - self._travelled

    def stall(self, confirmed: float) -> Stall | None:
        """Where the robot may be, if the fault may be a stall.

        `confirmed` is the length of commanded path that the sensor had shown before.
        """
        if not self.check.may_be_stall:
            return None
        noise = SIGMAS.pose * self._filter.position_noise.sigma
        heading_is_known = (
            self.check.heading_is_right and confirmed >= FOLLOWING.least_move + 2 * noise
        )
        measured, commanded, _ = self._checkpoint
        way_back = commanded.seen_from(self._model.pose).position
        obeyed = Place(self._filter.pose, self.uncertainty, False, way_back)
        if heading_is_known:
            pose = measured.compose(self._model.pose.seen_from(commanded))
            obeyed = Place(pose, POSITION.usual + noise, True, way_back)
        sensed = Place(self._latest, noise, heading_is_known)
        return Stall((sensed, obeyed), self._detector.is_at_rest)

    def is_over(self, reading: Reading, absolute: bool, known: PoseEstimate, now: float) -> bool:
        """Take a reading. Each time that the pose is at rest, ask the check."""
        position_noise, heading_noise = self._filter.position_noise, self._filter.heading_noise
        lifted = self._checkpoint.is_off_the_floor(reading, position_noise.sigma)
        self._was_lifted |= lifted
        self._latest = reading.pose
        oldest, *_, newest = self._model.delayed_poses()
        if lifted or reading.tilt > FLOOR.tilt or oldest != newest:
            self._detector.restart(reading.pose, now)
            return False
        noises = position_noise.sigma, heading_noise.sigma
        rest = self._detector.take(reading.pose, newest, *noises, now)
        if rest is None:
            return False
        return self.check.has_recovered(
            RestingPose(
                absolute,
                rest.pose,
                moved=abs(rest.pose.position - self._first.position),
                turned=abs(wrap(rest.pose.heading - self._first.heading)),
                followed=self._has_followed(rest, *noises),
                was_lifted=self._was_lifted,
                estimate=known,
                position_noise=position_noise.bound,
                heading_noise=heading_noise.bound,
            )
        )

    def _has_followed(self, rest: Rest, position_noise: float, heading_noise: float) -> bool:
        """Judge each move once. With a noisy sensor, it may take several together to show."""
        if self._rests and self._rests[-1].commanded == rest.commanded:
            self._rests[-1] = rest
            return False
        earlier = self._rests[-_RESTS_COMPARED:]
        self._rests = [*earlier, rest]
        return any(rest.has_followed(before, position_noise, heading_noise) for before in earlier)
