"""What a run stands on: the clock, locks, alarms, child processes, servers and workers."""
