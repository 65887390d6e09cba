"""The evening: the plan once EPRX has cleared, with the trades that it still needs."""
