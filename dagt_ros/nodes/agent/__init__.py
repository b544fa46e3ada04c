"""The agent node, which computes one robot's goal."""
