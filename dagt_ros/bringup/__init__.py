"""From a scenario to the list of processes to start."""
