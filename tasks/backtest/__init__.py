"""A backtest in progress, and the files that it leaves."""
