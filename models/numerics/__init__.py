"""Arrays, linear programs, HiGHS and the risk measures. Nothing here knows a market."""
