"""The floor that robots share: its walls, and the plane geometry that goes with them."""
