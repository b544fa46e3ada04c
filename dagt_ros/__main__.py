"""`python -m dagt_ros` is `dagt`."""

import sys

from dagt_ros.cli import main

sys.exit(main())
