"""Every test's traffic stays on loopback, in a DDS domain that no other test has."""

import fcntl
import os
import signal
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pytest

# Ubuntu 22.04's pytest has no `pythonpath` setting.
sys.path.insert(0, str(Path(__file__).parent.parent))
sys.path.insert(0, str(Path(__file__).parent / "support"))

from live import Processes
from reference import ROOT

# A shell starts background jobs with SIGINT ignored, and the tests' processes would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers, which fill the cores
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"  # Humble always checks the types of message fields
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["GZ_IP"] = os.environ["IGN_IP"] = "127.0.0.1"
for variable in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "GZ_PARTITION", "IGN_PARTITION"):
    os.environ.pop(variable, None)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(items):
    for item in items:
        if "domain" in item.fixturenames:
            item.add_marker(pytest.mark.live)


@pytest.fixture
def domain():
    """A ROS domain id, held by a file lock so that parallel workers and runs never share one."""
    if find_spec("rclpy") is None:
        pytest.skip("rclpy is not installed")
    ids = list(range(20, 80))
    first = int.from_bytes(os.urandom(2), "big") % len(ids)
    for number in ids[first:] + ids[:first]:
        path = Path(tempfile.gettempdir()) / f"dagt-test-domain-{os.getuid()}-{number}.lock"
        with path.open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield number
            return
    pytest.fail("every test domain is in use")


@pytest.fixture
def shell(tmp_path):
    """Starts processes in the test's folder, and ends those that are left."""
    python_path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": python_path, "ROS_HOME": str(tmp_path / "ros_home")}
    with Processes(tmp_path, environment) as processes:
        yield processes


@pytest.fixture
def team(shell, domain):
    """`shell`, for processes that use ROS."""
    shell.environment["ROS_DOMAIN_ID"] = str(domain)
    yield shell
    shell.close()  # before the domain is free again


@pytest.fixture
def probe(team, domain, monkeypatch):
    """A real node in the test's own process, on the team's domain."""
    from probe import Probe

    monkeypatch.setenv("ROS_HOME", team.environment["ROS_HOME"])
    node = Probe(domain)
    yield node
    node.close()
