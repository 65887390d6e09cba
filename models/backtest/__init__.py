"""Plans tried on past days, at prices that they never saw. See docs/engineering/methods.md."""
