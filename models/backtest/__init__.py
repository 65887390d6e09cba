"""Plans tried on past days, at prices that they never saw. See docs/backtest.md."""
