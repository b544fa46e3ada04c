"""A robot's pose from TF. Import this only where tf2 is installed."""

from __future__ import annotations

import math
from collections.abc import Callable

from geometry_msgs.msg import Transform
from rclpy.node import Node
from rclpy.time import Time

from dagt_ros.driving.localization.sources.source import Input, Reading
from dagt_ros.driving.localization.sources.tf import TRANSFORMS, CorrectionClock
from dagt_ros.nodes.common.base_topics import read_transform, stamp_of
from dagt_ros.nodes.driver.tf_tree import TfTree
from dagt_ros.scenario.frames import tf_topics
from dagt_ros.scenario.model import Robot, Scenario


class TfFeed:
    """Calls `take` with a reading each time that the base moves in TF, as `PoseFeed` does.

    The pose is the newest odometry, under a recent transform of the localiser. A plain lookup would
    give a pose as old as the older of the two, and would hide the localiser's corrections in it.
    `now` is the driver's clock.
    """

    def __init__(
        self,
        node: Node,
        scenario: Scenario,
        robot: Robot,
        take: Callable[[Input, Reading | None], None],
        now: Callable[[], float],
    ) -> None:
        self.source, self.frame = TRANSFORMS, scenario.frame
        self._node, self._take, self._now = node, take, now
        self._timeout = scenario.drive_of(robot).pose_timeout
        self._topics = tf_topics(scenario, robot)
        self._trees = [TfTree(node, topic, self._on_change) for topic in self._topics]
        self.topic = " or ".join(topic.name for topic in self._topics)
        self._base = ""  # its frame, once that has been found
        self._localizer = CorrectionClock(self._timeout)
        self._correction: Transform | None = None
        self._stamp, self._fault = -math.inf, ""

    def connect(self) -> None:
        """Once the base has been found in one tree, stop listening to the other."""
        for tree in self._trees:
            if self._base and tree.topic.name != self.topic:
                tree.close()

    def why_unconnected(self) -> str:
        """Why no transform can come, going by the ROS graph; empty if one can."""
        if any(self._node.count_publishers(topic.name) for topic in self._topics):
            return ""
        return (
            "nothing publishes it. Check that the base is running, in this ROS_DOMAIN_ID, or set "
            "topics.tf."
        )

    def why_no_pose(self) -> str:
        """What was wrong with the last lookup, or else the likely cause of the silence."""
        if self._base:
            silence = f"{self._base!r} has had no new transform for {self._timeout:g} s."
            return self._fault or silence
        tried = "; ".join(f"{', '.join(t.base_frames)} on {t.name}" for t in self._topics)
        return self.why_unconnected() or (
            f"no moving transform leads from {self.frame!r} to the base ({tried}). Is the "
            "localiser active, with an initial pose? If so, check `frame` and `base_frame`."
        )

    def _on_change(self, tree: TfTree, moved: set[str]) -> None:
        self._base = self._base or self._find_base(tree)
        link = tree.links.motion_link(self._base) if tree.topic.name == self.topic else None
        if link is None or link.child not in moved:
            return
        motion = tree.newest(link.parent, self._base)
        if motion is None or stamp_of(motion) == self._stamp:
            self._fault = ""
            return
        self._stamp = stamp_of(motion)
        self._take(self.source, self._read(tree, link.parent))

    def _find_base(self, tree: TfTree) -> str:
        """The first of the base's possible frames that moves in the scenario's, if any does."""
        for base in tree.topic.base_frames:
            link = tree.links.motion_link(base)
            if link and tree.newest(self.frame, link.parent):
                self.topic = tree.topic.name
                return base
        return ""

    def _read(self, tree: TfTree, odometry: str) -> Reading | None:
        """The pose, or None if the localiser, which moves the frame `odometry`, is not alive."""
        localizer, newest = self._localizer, tree.newest(self.frame, odometry)
        self._fault = (
            f"there has been no new transform from {self.frame!r} to {odometry!r} for "
            f"{localizer.timeout:g} s. Has the localiser died, or lost its scans?"
        )
        if newest is None:
            return None
        # Between a frame and itself, tf2 gives the stamp of that frame's own link, if it has one.
        stamp = 0 if odometry == self.frame else Time.from_msg(newest.header.stamp).nanoseconds
        taken = localizer.stamp
        if not localizer.update(stamp, self._now()):
            return None
        pose = tree.through(self.frame, localizer.stamp, odometry, self._base)
        reading = read_transform(pose) if pose else None
        if reading is None:
            self._fault = f"the transform to {self._base!r} is not usable."
            return None
        self._fault, before = "", self._correction
        if localizer.stamp != taken or before is None or stamp == 0:
            self._correction = newest.transform
        return reading._replace(stamp=self._stamp, corrected=before not in (None, self._correction))
