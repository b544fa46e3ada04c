"""A team among other people's nodes: real processes on real topics, with no `ros2`."""

import sys

import pytest
from live import wait_for
from reference import optimum_of, write

from dagt_ros.cli.parser import dispatch

NODE = [sys.executable, "-m", "dagt_ros.executables"]
PAIR = {
    "network": {"timeout": 30, "startup_timeout": 120},
    "robots": [
        {"name": "y", "start": [0, 0], "anchor": [1, 0]},
        {"name": "tb1", "start": [0, 2], "anchor": [1, 2], "namespace": "fleet/a"},
    ],
}
BEST = dict(zip(("y", "fleet/a"), optimum_of(PAIR).values(), strict=True))


@pytest.fixture
def pair(tmp_path):
    return write(tmp_path, PAIR)


def test_two_teams_with_the_same_names_share_a_domain_and_stop_apart(team, probe, pair):
    from diagnostic_msgs.msg import DiagnosticArray
    from std_srvs.srv import Trigger

    def states():
        statuses = (status for message in health for status in message.status)
        return {s.name: {v.key: v.value for v in s.values}.get("state") for s in statuses}

    health = probe.listen(DiagnosticArray, "/diagnostics")
    words = ["--backend", "kinematic", "--processes", "1", "--no-exit-when-done"]
    team.start("run", pair, "--namespace", "red", *words)
    pushed = ["--ros-args", "-r", "__ns:=/lab/blue", "-p", f"scenario:={pair}"]
    for kind in ("agent", "driver"):
        team.spawn(*NODE, kind, *pushed, "-p", "robot:=y,tb1")
    team.spawn(*NODE, "simulator", *pushed)
    probe.reach({f"{ns}/{name}": at for ns in ("red", "lab/blue") for name, at in BEST.items()})
    assert probe.call(Trigger, "/red/dagt/stop").success
    expected = {
        f"{namespace}/{name}: driver": state
        for namespace, state in (("red", "stopped"), ("lab/blue", "arrived"))
        for name in ("y", "tb1")
    }
    probe.wait(lambda: expected.items() <= states().items(), expected)
    wanted = {("driver", "/lab/blue/fleet/a"), ("monitor", "/red/dagt")}
    probe.wait(lambda: wanted <= set(probe.node.get_node_names_and_namespaces()), wanted)
    nodes = probe.node.get_node_names_and_namespaces()
    assert len(nodes) == len(set(nodes))
    topics = dict(probe.node.get_topic_names_and_types())
    outside = {topic for topic in topics if not topic.startswith(("/red/", "/lab/blue/"))}
    assert outside <= {"/diagnostics", "/parameter_events", "/rosout"}


def test_a_params_file_keyed_by_node_gives_described_parameters(team, probe, pair, tmp_path):
    from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters

    sections = {
        node: {"ros__parameters": {"scenario": str(pair), "method": "nes"}}
        for node in ("/y/agent", "/fleet/a/agent")
    }
    file = write(tmp_path, sections, "params.yaml")
    for words in (["-p", "robot:=y"], ["-r", "__ns:=/fleet/a"]):
        team.spawn(*NODE, "agent", "--ros-args", "--params-file", file, *words)
    probe.reach(BEST)
    names = probe.call(ListParameters, "/y/agent/list_parameters").result.names
    assert {"scenario", "robot", "method", "namespace"} <= set(names)
    asked = ["robot", "method", "scenario"]
    values = probe.call(GetParameters, "/y/agent/get_parameters", names=asked).values
    assert [value.string_value for value in values] == ["y", "nes", str(pair)]
    described = probe.call(DescribeParameters, "/y/agent/describe_parameters", names=asked)
    assert [bool(d.description and d.read_only) for d in described.descriptors] == [True] * 3


def test_a_team_waits_for_a_simulator_and_then_only_drivers_follow_it(team, probe, pair):
    from rosgraph_msgs.msg import Clock

    def listeners():
        return sorted(i.node_name for i in probe.node.get_subscriptions_info_by_topic("/clock"))

    words = ["--backend", "real", "--use-sim-time", "--processes", "1", "--no-exit-when-done"]
    child = team.start("run", pair, *words)
    clock, now = probe.node.create_publisher(Clock, "/clock", 1), Clock()
    probe.wait(lambda: len(listeners()) == 3, "three processes to wait")
    for _ in range(10):  # a simulator that is paused
        clock.publish(now)
        probe.spin(0.05)
    assert "starting" not in child.err

    def tick():
        now.clock.nanosec += 1000
        clock.publish(now)
        return "converged in round" in child.err and listeners() == ["driver", "driver"]

    probe.wait(tick, "the team to run, with only its drivers on /clock")


def test_a_simulator_that_never_comes_fails_the_run(team, pair):
    words = ["--backend", "real", "--use-sim-time", "--wait-for-clock", "0.2", "--processes", "1"]
    child = team.dagt("run", pair, *words, "--json", status=1)
    assert "/clock has not advanced in 0.2 s" in child.err
    assert (child.json["status"], child.json["arrived"]) == ("failed", False)


LAUNCHER = """
import os, subprocess, sys, time
from dagt_ros.bringup.programs import signal_on_parent_exit
from dagt_ros.signals import launcher_environment

subprocess.Popen([*signal_on_parent_exit("TERM"), "sleep", "200"])
# The shell stays between, as a launch-prefix may.
node = ["sh", "-c", '"$@"; exit', "sh", *sys.argv[1:]]
subprocess.Popen(node, env=os.environ | launcher_environment())
time.sleep(200)
"""


def test_a_driver_sends_its_zero_and_other_programs_end_when_the_launcher_dies(team, probe, pair):
    from geometry_msgs.msg import Twist

    commands = probe.listen(Twist, "/y/cmd_vel")
    slow = write(pair.parent, PAIR | {"drive": {"max_speed": 0.01}}, "slow.yaml")
    team.start("simulate", slow)
    team.agents(slow, ["y,tb1"])
    words = ["driver", "--ros-args", "-p", f"scenario:={slow}", "-p", "robot:=y,tb1"]
    launcher = team.spawn(sys.executable, "-c", LAUNCHER, *NODE, *words)
    probe.wait(lambda: commands and commands[-1].linear.x > 0, "the robot to drive")
    launcher.kill()  # and not waited for, so it stays as a zombie
    probe.wait(lambda: not launcher.family(), "the launcher's children to end")
    probe.wait(lambda: commands[-1] == Twist(), "the last command to be a zero")


HANGS = """
import ctypes
from dagt_ros.signals import exit_after

exit_after(1, 7)
ctypes.PyDLL(None).sleep(100)  # holds the interpreter's lock
"""


def test_a_shutdown_that_hangs_keeps_its_exit_status(shell):
    assert shell.spawn(sys.executable, "-c", HANGS).finish(7, timeout=60).text == ""


def test_the_watchdog_stops_a_base_after_the_timeout_in_simulated_time(team, probe, pair):
    from geometry_msgs.msg import PoseStamped, Twist

    watchdog = team.spawn(*NODE, "watchdog", "--ros-args", "-p", f"scenario:={pair}")
    driver, forward = probe.publisher(Twist, "/y/cmd_vel"), Twist()
    truth, pose = probe.publisher(PoseStamped, "/y/ground_truth"), PoseStamped()
    forward.linear.x = 0.3
    commands = probe.listen(Twist, "/y/cmd_vel")

    def advance(milliseconds):
        pose.header.stamp.sec, pose.header.stamp.nanosec = divmod(
            pose.header.stamp.sec * 10**9 + pose.header.stamp.nanosec + milliseconds * 10**6, 10**9
        )
        truth.publish(pose)
        probe.spin(0.05)

    probe.wait(lambda: advance(200) or commands, "a zero for a base that nobody drives")
    probe.spin(0.5)
    driver.publish(forward)
    for _ in range(15):  # a slow world: longer than the timeout, but not in its own time
        advance(10)
    assert commands[-1] == forward
    probe.wait(lambda: advance(100) or commands[-1] == Twist(), "a zero")
    watchdog.says("stopped y: no command for 0.5 s")


def test_an_anchor_reaches_the_agent_and_not_just_another_listener(team, probe, pair):
    from geometry_msgs.msg import PointStamped

    probe.listen(PointStamped, "/fleet/a/anchor")
    move = ["anchor", pair, "--robot", "tb1", "--to", "-3", "4"]
    assert "no agent subscribed" in team.dagt(*move, "--timeout", "1", status=1).err
    sender = team.start(*move, "--timeout", "90")
    wait_for(lambda: probe.node.count_publishers("/fleet/a/anchor"), "the sender to come first")
    team.agents(pair, ["y,tb1"])
    sender.finish(0)
    moved = {"robots": [PAIR["robots"][0], PAIR["robots"][1] | {"anchor": [-3, 4]}]}
    probe.reach(dict(zip(BEST, optimum_of(moved).values(), strict=True)))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--robot", "y", "--to", "1"], "--to: expected 2 numbers"),
        (["--robot", "y", "--to", "1", "nan"], "--to: expected 2 numbers"),
        (["--robot", "y,tb1", "--to", "1", "2"], "--robot: expected one robot"),
        (["--robot", "y", "--to", "1", "2", "--timeout", "0"], "--timeout: expected"),
    ],
)
def test_a_bad_anchor_is_refused(pair, capsys, words, cause):
    assert dispatch(["anchor", str(pair), *words]) == 2
    assert cause in capsys.readouterr().err
