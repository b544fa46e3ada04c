"""The node of the built-in simulator."""
