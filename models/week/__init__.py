"""The two weekly plans."""
