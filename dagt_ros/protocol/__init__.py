"""One robot's state machine and the wire layouts. No I/O and no clock."""
