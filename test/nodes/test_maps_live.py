"""Maps on real topics."""

import numpy as np
import pytest
from live import summary
from PIL import Image
from reference import ROOT

pytest.importorskip("rclpy")

from nav_msgs.msg import OccupancyGrid
from probe import LATCHED
from rooms import least_gaps


@pytest.mark.long
def test_the_office_example_arrives_and_its_map_is_published(team, probe):
    path = ROOT / "config" / "office.yaml"
    run = team.start("run", path, "--backend", "kinematic", "--processes", 1, "--output", "runs")
    maps = probe.listen(OccupancyGrid, "/dagt/map", LATCHED)
    [grid] = probe.wait(lambda: maps, "the map")
    info, greys = grid.info, np.asarray(Image.open(ROOT / "config" / "maps" / "office.png"))
    assert (grid.header.frame_id, info.resolution) == ("map", pytest.approx(0.05))
    assert (info.origin.position.x, info.origin.orientation.w) == (-0.5, 1)
    expected = np.select([greys == 0, greys == 254], [100, 0], -1)[::-1]
    assert (np.reshape(grid.data, (info.height, info.width)) == expected).all()
    run.finish(0, 200)
    assert summary(team.folder)["arrived"]
    assert min(least_gaps(team.folder)) > 0
