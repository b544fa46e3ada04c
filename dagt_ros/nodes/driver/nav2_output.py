"""A driver's dealings with its robot's Nav2: `goal_pose`, and the action's status and cancel."""

from __future__ import annotations

from typing import Any

from action_msgs.msg import GoalStatus as Status
from action_msgs.msg import GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from dagt_ros.driving.nav2 import GoalStatus, Order
from dagt_ros.nodes.common import qos
from dagt_ros.nodes.common.base_topics import fill_pose
from dagt_ros.nodes.driver.output import Output
from dagt_ros.scenario.bases import base_topic
from dagt_ros.scenario.model import Robot, Scenario

_OVER = {
    Status.STATUS_SUCCEEDED: GoalStatus.SUCCEEDED,
    Status.STATUS_CANCELED: GoalStatus.FAILED,
    Status.STATUS_ABORTED: GoalStatus.FAILED,
}


class Nav2Output(Output):
    """Carries out `Order`s. `statuses` is the action's newest list, by goal id and oldest first."""

    # A goal on its way cannot be cancelled yet, and Nav2 needs time to answer while we are there.
    last_stops, stop_period = 3, 0.4

    def __init__(self, node: Node, scenario: Scenario, robot: Robot) -> None:
        self.statuses: dict[bytes, GoalStatus] = {}
        self._node, self._frame = node, scenario.frame
        self._action = node.resolve_topic_name(base_topic(scenario, robot, "navigate_to_pose"))
        self._goals = node.create_publisher(
            PoseStamped, base_topic(scenario, robot, "goal_pose"), 1
        )
        self._cancels: Any = node.create_client(CancelGoal, f"{self._action}/_action/cancel_goal")
        self._status_topic = f"{self._action}/_action/status"
        self._subscription = self._subscribe()
        self._servers: set[bytes] = set()  # every publisher of the statuses that has been seen
        self._request: Any = None

    def check_for_restart(self) -> bool:
        """Whether a new action server has appeared since the last call. If so, forget the statuses.

        A server publishes nothing until its first goal, and one that was killed stays in the ROS
        graph for a while. So only the identity of the new publisher shows a restart.
        """
        publishers = self._node.get_publishers_info_by_topic(self._status_topic)
        new = {bytes(info.endpoint_gid) for info in publishers} - self._servers
        has_restarted = bool(new and self._servers)
        self._servers |= new
        if has_restarted:  # A new subscription gets the new server's list, if it has sent one.
            self._node.destroy_subscription(self._subscription)
            self.statuses, self._subscription = {}, self._subscribe()
        return has_restarted

    def has_base(self) -> bool:
        """Whether a goal would be heard, and could be cancelled."""
        return not self.why_unheard()

    def why_unheard(self) -> str:
        """What is missing of Nav2; empty if nothing is."""
        if not self._cancels.service_is_ready():
            return (
                f"there is no action server at {self._action}. Check that Nav2 is active in the "
                "robot's namespace, or set topics.navigate_to_pose."
            )
        if not self._goals.get_subscription_count():
            return f"nothing subscribes to {self._goals.topic_name}. Set topics.goal_pose."
        return ""

    def send(self, order: Order) -> None:
        """Pass an order on."""
        if order.cancel:
            self.stop()
        if order.goal is not None:
            message = PoseStamped()  # with no stamp, so that no clocks need agree
            message.header.frame_id = self._frame
            fill_pose(message.pose, order.goal)
            self._goals.publish(message)

    def stop(self) -> None:
        """Cancel every goal, which is what an empty request means."""
        if self._request is not None and not self._request.done():
            self._cancels.remove_pending_request(self._request)
        self._request = self._cancels.call_async(CancelGoal.Request())

    def _subscribe(self) -> Any:
        return self._node.create_subscription(
            GoalStatusArray, self._status_topic, self._on_statuses, qos.LATCHED
        )

    def _on_statuses(self, message: GoalStatusArray) -> None:
        goals = sorted(
            message.status_list, key=lambda g: (g.goal_info.stamp.sec, g.goal_info.stamp.nanosec)
        )
        self.statuses = {
            bytes(goal.goal_info.goal_id.uuid): _OVER.get(goal.status, GoalStatus.ACTIVE)
            for goal in goals
        }
