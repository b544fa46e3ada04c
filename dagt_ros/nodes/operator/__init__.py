"""Short-lived nodes, through which `dagt` commands reach a running team."""
