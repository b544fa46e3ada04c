"""`pose_source: pose`."""

from __future__ import annotations

from dagt_ros.driving.localization.sources.source import (
    ODOMETRY,
    POSE_STAMPED,
    POSE_WITH_COVARIANCE,
    Input,
    PoseSource,
    Reading,
)


class ExternalTracker(PoseSource):
    """Motion capture, or anything else that measures poses in the shared frame."""

    inputs = (
        Input("pose", (POSE_STAMPED, POSE_WITH_COVARIANCE, ODOMETRY), shared=True, default="pose"),
    )

    def locate(self, source: Input, reading: Reading) -> Reading:
        return reading
