"""The monitor node, which logs a run and says when it is over."""
