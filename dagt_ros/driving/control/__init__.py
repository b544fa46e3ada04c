"""From a route to a velocity command that avoids collisions."""
