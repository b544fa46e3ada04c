"""The driver node, which takes one robot to its goal."""
