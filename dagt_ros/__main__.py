"""The `dagt` command, also as `python -m dagt_ros`. It takes over Ctrl-C before anything else."""

import sys

from dagt_ros.signals import INTERRUPTED, exit_on_signal


def main() -> int:
    """Run the command line, and return the exit status."""
    exit_on_signal(INTERRUPTED)
    from dagt_ros.cli import dispatch

    return dispatch(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
