"""The node that gives Gazebo's bases a command timeout."""
