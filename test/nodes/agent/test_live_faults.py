"""Real processes that die, freeze, disagree and are poked, and what the monitor shows of it."""

import itertools
import json
import math
import signal

import pytest
import yaml
from reference import EXPECTED, ROOT, case, optimum_of, write

NAMES = [f"robot{i}" for i in range(1, 6)]
FULL, WITHOUT_3 = EXPECTED["uneven"]["optimum"], EXPECTED["uneven"]["optimum_without_robot3"]
QUICK = {"rate": 200, "timeout": 2}
OTHERS = "robot1,robot2,robot4,robot5"


@pytest.fixture
def scenario(tmp_path):
    return write(tmp_path, case("uneven", network=QUICK))


@pytest.mark.slow
def test_sigkill_restart_and_sigstop(team, probe, scenario, tmp_path):
    monitor, agents = (
        team.start("monitor", scenario, "--output", "out"),
        team.agents(scenario, NAMES),
    )
    probe.reach(FULL)
    monitor.says("converged in round")  # discovery can bring the monitor in seconds later
    agents["robot3"].kill()
    probe.reach(WITHOUT_3)
    monitor.says("without robot3")
    agents |= team.agents(scenario, ["robot3"])
    probe.reach(FULL)
    monitor.says("back: robot3")
    agents["robot3"].send_signal(signal.SIGSTOP)
    probe.reach(WITHOUT_3)
    monitor.says("missing: robot3", 2)
    agents["robot3"].send_signal(signal.SIGCONT)
    probe.reach(FULL)
    monitor.says("back: robot3", 2)
    monitor.ctrl_c()
    monitor.finish(0)
    events = [json.loads(line) for line in next(tmp_path.glob("out/*/events.jsonl")).open()]
    assert [e["kind"] for e in events if e["robots"] == ["robot3"]][-4:] == ["missing", "back"] * 2


def test_anchors_move_the_team_also_while_a_robot_is_down(team, probe, scenario):
    document = case("uneven")
    agents = team.agents(scenario, [OTHERS, "robot3"])
    probe.reach(FULL)
    probe.move_anchor("robot1", 0, 0, frame="odom")
    agents[OTHERS].says("its frame is 'odom'")
    probe.spin(0.3)
    probe.move_anchor("robot1", float("nan"), 0)
    agents[OTHERS].says("not finite")
    probe.spin(0.3)
    probe.reach(FULL)
    document["robots"][0]["anchor"] = [14, -3]
    probe.move_anchor("robot1", 14, -3)
    probe.reach(optimum_of(document))
    agents["robot3"].terminate()
    document["robots"][3]["anchor"] = [-5, 2]
    probe.move_anchor("robot4", -5, 2)
    probe.reach(optimum_of(document, OTHERS.split(",")))


def test_goals_stay_through_a_restart_that_takes_up_a_moved_anchor(team, probe, tmp_path):
    from geometry_msgs.msg import PoseStamped
    from probe import LATCHED

    document = case("uneven", algorithm={}, network={"timeout": 60, "startup_timeout": 90})
    scenario = write(tmp_path, document)
    goals = {name: probe.listen(PoseStamped, f"/{name}/goal", LATCHED) for name in NAMES}

    def farthest(best, messages):
        points = ((name, m.pose.position) for name in NAMES for m in goals[name][messages])
        return max(math.dist((point.x, point.y), best[name]) for name, point in points)

    def beats():
        probe.wait(lambda: all(len(heard) > 3 for heard in goals.values()), "goals")

    agents = team.agents(scenario, [OTHERS, "robot3"])
    beats()
    assert farthest(FULL, slice(None)) < 0.01
    document["robots"][2]["anchor"] = [-9, 14]
    moved = optimum_of(document)
    probe.move_anchor("robot3", -9, 14)
    probe.wait(lambda: farthest(moved, slice(-1, None)) < 1e-6, "goals at the new optimum")
    agents["robot3"].terminate()
    agents["robot3"].wait(30)
    probe.spin(0.5)
    for heard in goals.values():
        heard.clear()
    targets = probe.listen(PoseStamped, "/robot3/target", LATCHED)
    team.agents(scenario, ["robot3"])
    beats()
    assert farthest(moved, slice(None)) < 0.01
    assert targets
    start = document["robots"][2]["start"]
    assert all(math.dist((m.pose.position.x, m.pose.position.y), start) > 5 for m in targets)
    assert "WARN" not in agents[OTHERS].text


def test_other_settings_hold_the_team_with_an_error(team, probe, scenario, tmp_path):
    other = write(tmp_path, case("uneven", graph={"type": "complete"}), "other.yaml")
    rest, odd = team.agents(scenario, [OTHERS])[OTHERS], team.agents(other, ["robot3"])["robot3"]
    rest.says("robot3 and a neighbour have different shared settings", 4)
    odd.says("different shared settings")
    probe.wait(lambda: probe.history("robot1"), "a target")
    assert probe.history("robot1")[-1] == (2, 9, 0)


def test_two_agents_with_one_name_are_reported(team, probe, scenario):
    agents = team.agents(scenario, [OTHERS, "robot3"])
    probe.reach(FULL)
    twin = team.agents(scenario, ["robot3"])["robot3"]
    for child in (twin, *agents.values()):
        child.says("two agents use the name robot3")


def test_diagnostics_markers_and_bad_messages(team, probe, scenario):
    from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
    from probe import LATCHED
    from std_msgs.msg import Float64MultiArray
    from visualization_msgs.msg import Marker, MarkerArray

    health = probe.listen(DiagnosticArray, "/diagnostics")
    pictures = probe.listen(MarkerArray, "/dagt/markers", LATCHED)
    team.start("monitor", scenario)
    agents = team.agents(scenario, [OTHERS, "robot3"])

    def shows(name, **wanted):
        for status in reversed([status for array in health for status in array.status]):
            if status.name == name:
                values = {pair.key: pair.value for pair in status.values} | {"level": status.level}
                return values if wanted.items() <= values.items() else None
        return None

    def drawn(namespace):
        return [m for m in pictures[-1].markers if m.ns == namespace] if pictures else [Marker()]

    probe.reach(FULL)
    publisher = probe.publisher(Float64MultiArray, "/robot2/trackers")
    bad = itertools.cycle([[], [2.0] * 30, [1.0] + [float("nan")] * 30])
    # Best effort, so they are sent until some have been counted.
    sender = probe.node.create_timer(
        0.1, lambda: publisher.publish(Float64MultiArray(data=next(bad)))
    )
    probe.wait(
        lambda: int((shows("robot1: agent") or {}).get("dropped", 0)) >= 3, "dropped messages"
    )
    sender.cancel()
    wanted = {"neighbours": "robot2, robot5", "state": "idle", "level": DiagnosticStatus.OK}
    values = probe.wait(lambda: shows("robot1: agent", **wanted), "diagnostics")
    assert int(values["round"]) > 289
    assert 0 <= float(values["message_age"]) < 2

    agents["robot3"].terminate()
    probe.wait(lambda: shows("robot3: agent", level=DiagnosticStatus.STALE), "a stale status")
    probe.wait(
        lambda: shows("robot2: agent", lost="robot3", level=DiagnosticStatus.WARN), "a warning"
    )
    probe.wait(lambda: shows("dagt: team", missing="robot3"), "the team's status")
    probe.reach(WITHOUT_3)
    pictures.clear()
    probe.wait(lambda: len(pictures) > 3 and len(drawn("live_links")[0].points) == 6, "three links")
    counts = {
        "robots": 4,
        "missing_robots": 1,
        "targets": 4,
        "anchors": 5,
        "center": 1,
        "lost_links": 4,
    }
    assert {name: len(drawn(name)[0].points) for name in counts} == counts
    target = drawn("targets")[0].points[0]
    assert [target.x, target.y] == pytest.approx(WITHOUT_3["robot1"], abs=1e-3)
    assert [marker.text for marker in drawn("names")] == NAMES

    # What RViz asks of a marker before it draws it.
    config = yaml.safe_load((ROOT / "config" / "placement.rviz").read_text())[
        "Visualization Manager"
    ]
    assert config["Displays"][-1]["Topic"]["Value"] == "/dagt/markers"
    markers = pictures[-1].markers
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    for marker in markers:
        assert marker.header.frame_id == config["Global Options"]["Fixed Frame"]
        assert (marker.pose.orientation.w, marker.color.a > 0) == (1, True)
        used = {Marker.LINE_LIST: "x", Marker.TEXT_VIEW_FACING: "z"}.get(marker.type, "xyz")
        assert "".join(axis for axis in "xyz" if getattr(marker.scale, axis) > 0) == used
