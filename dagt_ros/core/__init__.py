"""Costs, update rules, trackers and graphs. No ROS, no I/O."""
