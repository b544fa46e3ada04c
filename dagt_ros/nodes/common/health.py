"""The `/diagnostics` topic."""

from __future__ import annotations

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

OK, WARN = DiagnosticStatus.OK, DiagnosticStatus.WARN
ERROR, STALE = DiagnosticStatus.ERROR, DiagnosticStatus.STALE
TOPIC = "/diagnostics"


class Health:
    """Publishes a node's statuses.

    The topic is the whole system's, so the names in them begin with the team's namespace.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, TOPIC, 10)

    @staticmethod
    def status(
        name: str, robot: str, level: bytes, text: str, /, **values: object
    ) -> DiagnosticStatus:
        """One status, with `values` as its key-value pairs."""
        pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
        return DiagnosticStatus(
            level=level, name=name, message=text, hardware_id=robot, values=pairs
        )

    def publish(self, *statuses: DiagnosticStatus) -> None:
        """Send these statuses, stamped now."""
        team = self._node.get_parameter_or("namespace").value or "/"
        if team != "/":
            for status in statuses:
                status.name = f"{team[1:]}/{status.name}"
                status.hardware_id = f"{team[1:]}/{status.hardware_id}"
        array = DiagnosticArray(status=list(statuses))
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)
