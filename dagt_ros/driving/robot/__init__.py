"""What a driver knows of a robot: its settings, and how commands move it."""
