"""Where the robot is, and whether its pose can be trusted."""
