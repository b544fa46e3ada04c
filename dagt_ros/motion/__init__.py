"""Steering, collision avoidance and robot models. No I/O and no clock."""
