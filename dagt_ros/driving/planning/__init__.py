"""Routes round walls and parked robots, and who yields to whom."""
