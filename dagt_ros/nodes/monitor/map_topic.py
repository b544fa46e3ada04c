"""The scenario's map on `/dagt/map`, for RViz."""

from __future__ import annotations

import math
from array import array

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from dagt_ros.nodes.common import qos
from dagt_ros.scenario.model import Scenario
from dagt_ros.scenario.names import team_topic


def publish_map(node: Node, scenario: Scenario) -> None:
    """Latch the map, if there is one. It stays off `/map`, which a lab's own map server has."""
    occupancy = scenario.room.map
    if occupancy is None:
        return
    message = OccupancyGrid(data=array("b", occupancy.cells.tobytes()))
    message.header.frame_id = scenario.frame
    info = message.info
    info.height, info.width = occupancy.cells.shape
    info.resolution = occupancy.resolution
    position, orientation = info.origin.position, info.origin.orientation
    position.x, position.y = occupancy.origin.real, occupancy.origin.imag
    orientation.z, orientation.w = math.sin(occupancy.yaw / 2), math.cos(occupancy.yaw / 2)
    node.create_publisher(OccupancyGrid, team_topic(scenario, "map"), qos.LATCHED).publish(message)
