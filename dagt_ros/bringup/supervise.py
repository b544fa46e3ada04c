"""Starts a plan's processes with no `launch`, and leaves none behind."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence

from dagt_ros.bringup.outcome import Outcome
from dagt_ros.bringup.plan import Plan
from dagt_ros.bringup.programs import Process, signal_on_parent_exit
from dagt_ros.signals import INTERRUPTED, StopRequest, launcher_environment

_GRACE = 8.0  # seconds from SIGTERM to SIGKILL


def command(process: Process) -> list[str]:
    """The command line for a process. ROS reads each value as YAML, so texts are quoted."""
    words = [sys.executable, "-m", "dagt_ros.executables", process.executable, "--ros-args"]
    for key, value in process.parameters.items():
        words += ["-p", f"{key}:={json.dumps(value, ensure_ascii=False)}"]
    for old, new in process.remappings:
        words += ["-r", f"{old}:={new}"]
    return words


def supervise(plan: Plan) -> int:
    """Run until a process ends the run or a signal comes, and return the exit status."""
    signalled, outcome = StopRequest(), Outcome(plan)
    children: list[subprocess.Popen[bytes]] = []
    try:
        running = {}
        for process in plan.processes:
            children.append(_spawn(command(process), block_sigint=True))
            running[children[-1]] = process
        if plan.rviz:
            children.append(
                _spawn([*signal_on_parent_exit("TERM"), *plan.rviz], block_sigint=False)
            )
        while not signalled:
            for child in [child for child in running if child.poll() is not None]:
                if signalled:
                    break
                status, text = outcome.after(running.pop(child), child.returncode)
                if text:
                    print(f"dagt: {text}", file=sys.stderr)
                if status is not None:
                    return status
            time.sleep(0.02)
        return INTERRUPTED
    finally:
        _stop(children)


def _spawn(words: Sequence[str], block_sigint: bool) -> subprocess.Popen[bytes]:
    """Start a child that writes to our standard error.

    It inherits our signal mask, which is how SIGINT is blocked; see `signals.exit_on_signal`.
    """
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT] if block_sigint else [])
    try:
        environment = {
            "RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{severity}] [{name}]: {message}",
            **os.environ,
            **launcher_environment(),
        }
        return subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=2, env=environment)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _stop(children: Sequence[subprocess.Popen[bytes]]) -> None:
    for child in children:
        child.terminate()
        child.send_signal(signal.SIGCONT)
    deadline = time.monotonic() + _GRACE
    for child in children:
        try:
            child.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()
