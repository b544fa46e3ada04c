"""Five robots, each on a host of its own, on a network that loses, splits and delays."""

import itertools
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile

import pytest
from hosts import Hosts
from live import DAGT, wait_for
from reference import EXPECTED, case, optimum_of, worst_error, write

pytestmark = pytest.mark.long

LOSS = "meta l4proto udp numgen random mod 100 < 30 counter drop"
# Without shared memory, which would pass by the faults.
ON_THE_BRIDGE = {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
    "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
    "ROS_LOCALHOST_ONLY": None,
}


def need(*programs):
    for program in programs:
        if shutil.which(program) is None:
            pytest.skip(f"{program} is not installed")


@pytest.fixture
def hosts(team):
    if os.geteuid() != 0:
        pytest.skip("network namespaces need root")
    need("ip", "nft")
    made = Hosts(5)
    try:
        try:
            made.build()
        except subprocess.CalledProcessError as error:
            if "not permitted" not in error.stderr:
                raise
            pytest.skip(f"this system refuses network namespaces: {error.stderr}")
        yield made
    finally:
        team.close()
        made.remove()


def start_agent(team, hosts, host):
    words = "agent", team.folder / "scenario.yaml", "--robot", f"robot{host}"
    return team.spawn(*hosts.prefix(host), *DAGT, *words, **ON_THE_BRIDGE)


def start(team, hosts, document, agents=range(1, 6)):
    """Start the team, with the monitor on the hub. Returns a function that waits for groups."""
    path = write(team.folder, document)
    team.spawn(*hosts.prefix(0), *DAGT, "monitor", path, "--output", "out", **ON_THE_BRIDGE)
    for host in agents:
        start_agent(team, hosts, host)

    def converged(*groups):
        def summary():
            for file in team.folder.glob("out/*/summary.json"):
                found = json.loads(file.read_text())
                return found if found["converged"] and found["groups"] == list(groups) else None
            return None

        found = wait_for(summary, f"convergence of {groups}", 150)
        for group in groups:
            assert worst_error(found["positions"], optimum_of(document, group)) < 1e-6
        return found

    return converged


TEAM = [f"robot{i}" for i in range(1, 6)]


def test_30_percent_loss_costs_time_only(team, hosts):
    for host in range(1, 6):
        hosts.filter(host, LOSS)
    # Discovery loses packets too, and a late link would rightly change the iterates.
    converged = start(team, hosts, case("uneven", network={"startup_timeout": 120, "timeout": 10}))
    assert converged(TEAM)["rounds"] == EXPECTED["uneven"]["step_0.005"]["hb"]["rounds"]
    assert min(hosts.counted(host)[0] for host in range(1, 6)) > 100


def test_a_partition_and_its_healing_under_loss(team, hosts):
    converged = start(team, hosts, case("uneven", algorithm={}))
    converged(TEAM)
    for side, other in (((1, 2), (3, 4, 5)), ((3, 4, 5), (1, 2))):
        for host in side:
            hosts.filter(host, f"ip saddr {{ {', '.join(map(hosts.address, other))} }} drop", LOSS)
    converged(TEAM[:2], TEAM[2:])
    for host in range(1, 6):
        hosts.filter(host, LOSS)
    converged(TEAM)


LISTENER = """
import rclpy
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
rclpy.init()
node = rclpy.create_node("listener")
for name in {names}:
    def show(kind, point, name=name):
        print(kind, name, point.x, point.y, flush=True)
    def goal(message, show=show):
        show("goal", message.pose.position)
    def odom(message, show=show):
        show("odom", message.pose.pose.position)
    node.create_subscription(PoseStamped, f"/{{name}}/goal", goal, 100)
    node.create_subscription(Odometry, f"/{{name}}/odom", odom, rclpy.qos.qos_profile_sensor_data)
rclpy.spin(node)
"""


def test_a_start_a_cut_its_repair_and_a_restart_move_no_parked_robot(team, hosts):
    robots = [
        {"name": name, "anchor": [9 * math.cos(row * 1.25), 9 * math.sin(row * 1.25)]}
        | {"anchor_weight": 4, "cohesion_weight": 2}
        for row, name in enumerate(TEAM)
    ]
    # A restart on a busy machine must not outlast the timeout, or the optimum would change.
    document = {"robots": robots, "network": {"startup_timeout": 120, "timeout": 12}}
    best = optimum_of(document)
    for robot in robots:
        robot["start"] = best[robot["name"]].tolist()
    converged, restarted = start(team, hosts, document, range(1, 5)), start_agent(team, hosts, 5)
    path, code = team.folder / "scenario.yaml", LISTENER.format(names=TEAM)
    for words in (["simulate", path], ["drive", path, "--robot", ",".join(TEAM)]):
        team.spawn(*hosts.prefix(0), *DAGT, *words, **ON_THE_BRIDGE)
    listener = team.spawn(*hosts.prefix(0), sys.executable, "-c", code, **ON_THE_BRIDGE)

    def converges_again(after):
        wait_for(lambda: converged(TEAM)["rounds"] > after, "a later convergence")
        for words in itertools.product(("goal", "odom"), TEAM):
            listener.says(" ".join(words), listener.text.count(" ".join(words)) + 3)
        return converged(TEAM)["rounds"]

    rounds = converges_again(-1)
    for rules in ([f"ip saddr {hosts.address(2)} drop"], []):
        hosts.filter(1, *rules)
        rounds = converges_again(rounds)
    restarted.terminate()
    restarted.wait(30)
    start_agent(team, hosts, 5)
    converges_again(rounds)
    for kind, name, x, y in map(str.split, listener.out.split("\n")[:-1]):
        home = best[name] if kind == "goal" else (0, 0)  # odometry counts from the start
        assert math.dist((float(x), float(y)), home) < 0.01, (kind, name)


def test_100_ms_of_delay_with_jitter_costs_time_only(team, hosts):
    need("vde_switch", "wirefilter")
    with tempfile.TemporaryDirectory() as sockets:  # a short path, as Unix sockets need
        for host in range(1, 6):
            # Each host's link passes through a delay of 50 ± 20 ms, so 100 ms from host to host.
            for command in (
                f"tuntap add near{host} mode tap",
                f"tuntap add far{host} mode tap",
                f"link add side{host} up type bridge mcast_snooping 0",
                f"link set port{host} master side{host}",
                f"link set near{host} master side{host} up",
                f"link set far{host} master net up",
            ):
                hosts.hub(command)
            socket = f"{sockets}/{host}"
            switch = f"sleep 600 | vde_switch --hub --tap near{host} --sock {socket}"
            team.spawn(*hosts.prefix(0), "sh", "-c", switch)
            wait_for(lambda socket=socket: os.path.exists(f"{socket}/ctl"), "the switch")
            delay = f"sleep 600 | wirefilter -v {socket}:tap://far{host} -d 50+20"
            team.spawn(*hosts.prefix(0), "sh", "-c", delay)
        found = start(team, hosts, case("paper", network={"startup_timeout": 120, "timeout": 10}))(
            TEAM
        )
    assert found["rounds"] == 53
    assert found["rounds_per_second"] < 20, "the delay is not in the path"
