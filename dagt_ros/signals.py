"""Ctrl-C at any moment, with no traceback. This module must stay quick to import."""

from __future__ import annotations

import os
import signal
import sys
from typing import NoReturn

STOP_SIGNALS = [signal.SIGINT, signal.SIGTERM]
if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
    STOP_SIGNALS.append(signal.SIGHUP)  # a dropped SSH session must stop the wheels too
SUPERVISOR = "DAGT_SUPERVISOR"  # in a child of `dagt run`, the id of that process
INTERRUPTED = 130


def exit_on_signal(status: int) -> None:
    """Until there is something to clean up, a signal ends the process at once.

    `KeyboardInterrupt` would not do: inside an import it can turn into any other error. Nodes are
    started with SIGINT blocked, to cover the interpreter's own start, and it is let in here.
    """
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: os._exit(status))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)


def leave(status: int) -> NoReturn:
    """End a node's process once ROS is shut down.

    The interpreter's own teardown would take seconds on a busy host, with our handlers gone.
    """
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)


class StopRequest:
    """Takes over the stop signals. It is true once one has come."""

    def __init__(self) -> None:
        self._came = False
        for number in STOP_SIGNALS:
            signal.signal(number, self._on_signal)

    def _on_signal(self, *_: object) -> None:
        self._came = True

    def __bool__(self) -> bool:
        return self._came
