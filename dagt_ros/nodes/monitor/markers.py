"""The picture on `/dagt/markers`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
from geometry_msgs.msg import Point
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from dagt_ros.core.graphs import edge_list
from dagt_ros.core.messages import Floats
from dagt_ros.monitor.observer import Observer
from dagt_ros.nodes.common import qos
from dagt_ros.scenario.model import Scenario
from dagt_ros.scenario.names import team_topic

_BLUE, _GREEN, _ORANGE = (0.2, 0.55, 0.9), (0.1, 0.75, 0.45), (0.95, 0.65, 0.1)
_RED, _GREY, _WHITE = (0.9, 0.2, 0.15), (0.6, 0.6, 0.6), (0.95, 0.95, 0.95)
_WALL_WIDTH = 0.04


class Markers:
    """Draws the room, robots, targets, anchors, the centre and links, each in its own namespace."""

    def __init__(self, node: Node, scenario: Scenario) -> None:
        self._publisher = node.create_publisher(
            MarkerArray, team_topic(scenario, "markers"), qos.LATCHED
        )
        self._scenario = scenario
        self._edges = edge_list(scenario.problem.weights)
        self._sizes = [2 * scenario.drive_of(robot).radius for robot in scenario.robots]
        self._room = self._room_markers()

    def publish(self, observer: Observer, poses: Mapping[str, Floats]) -> None:
        """Draw the team if anyone looks. A robot with no pose is drawn at its target."""
        if not self._publisher.get_subscription_count():
            return
        robots, size = self._scenario.robots, min(self._sizes)
        feeds = list(zip(robots, observer.feeds, strict=True))
        targets = [feed.report.x if feed.report else robot.start for robot, feed in feeds]
        anchors = [feed.anchor or robot.anchor for robot, feed in feeds]
        places = [
            poses[robot.name][:2] if robot.name in poses else target
            for robot, target in zip(robots, targets, strict=True)
        ]
        present = observer.present
        live = {tuple(sorted(link)) for link in observer.links}
        lost = [edge for edge in self._edges if edge not in live]
        absent = [row for row in range(len(robots)) if row not in present]
        center = [np.mean([targets[row] for row in present], axis=0)] if present else []
        spheres, lines = Marker.SPHERE_LIST, Marker.LINE_LIST
        markers = [
            *self._room,
            *self._bodies("robots", _BLUE, {row: places[row] for row in present}),
            *self._bodies("missing_robots", _GREY, {row: places[row] for row in absent}),
            self._list("targets", spheres, _GREEN, size / 2, (targets[row] for row in present)),
            self._list("anchors", Marker.CUBE_LIST, _ORANGE, size / 2, anchors),
            self._list("center", spheres, _WHITE, size * 0.75, center),
            self._list(
                "live_links", lines, _GREEN, size / 10, (places[i] for e in live for i in e)
            ),
            self._list("lost_links", lines, _RED, size / 10, (places[i] for e in lost for i in e)),
        ]
        for row, (robot, place) in enumerate(zip(robots, places, strict=True)):
            label = self._marker("names", Marker.TEXT_VIEW_FACING, _WHITE, 1.0)
            label.id, label.text, label.scale.z = row, robot.name, size * 0.75
            label.pose.position = _point(place)
            label.pose.position.y += self._sizes[row]
            markers.append(label)
        self._publisher.publish(MarkerArray(markers=markers))

    def _bodies(self, namespace: str, color: Floats, places: Mapping[int, Floats]) -> list[Marker]:
        """One marker for each size of robot."""
        markers = []
        for index, size in enumerate(dict.fromkeys(self._sizes)):
            points = (place for row, place in places.items() if self._sizes[row] == size)
            markers.append(self._list(namespace, Marker.SPHERE_LIST, color, size, points, 0.6))
            markers[-1].id = index
        return markers

    def _room_markers(self) -> list[Marker]:
        """Outlines of what stands still."""
        room = self._scenario.room
        still = [solid for solid in room.solids if not solid.velocity]
        groups = {
            "arena": (_WHITE, [list(room.arena)] if room.arena else []),
            "obstacles": (_WHITE, [solid.outline() for solid in still if not solid.unlisted]),
            "unlisted_obstacles": (_RED, [solid.outline() for solid in still if solid.unlisted]),
        }
        markers = []
        for namespace, (color, rings) in groups.items():
            ends = [ring[i + k] for ring in rings for i in range(len(ring)) for k in (-1, 0)]
            points = [(end.real, end.imag) for end in ends]
            if points:
                markers.append(self._list(namespace, Marker.LINE_LIST, color, _WALL_WIDTH, points))
        return markers

    def _marker(self, namespace: str, kind: int, color: Floats, alpha: float) -> Marker:
        """A zero stamp means "now" to RViz, so the picture needs no clocks to agree."""
        marker = Marker(ns=namespace, type=kind, action=Marker.ADD)
        marker.header.frame_id = self._scenario.frame
        marker.pose.orientation.w = 1.0
        marker.color = ColorRGBA(r=color[0], g=color[1], b=color[2], a=alpha)
        return marker

    def _list(
        self,
        namespace: str,
        kind: int,
        color: Floats,
        size: float,
        points: Iterable[Floats],
        alpha: float = 1.0,
    ) -> Marker:
        """One marker for many points. A line has only a width, and an empty list is deleted."""
        marker = self._marker(namespace, kind, color, alpha)
        marker.points = [_point(point) for point in points]
        marker.scale.x = size
        if kind != Marker.LINE_LIST:
            marker.scale.y = marker.scale.z = size
        if not marker.points:
            marker.action = Marker.DELETE
        return marker


def _point(coordinates: Floats) -> Point:
    x, y, z = map(float, [*coordinates, 0.0][:3])
    return Point(x=x, y=y, z=z)
