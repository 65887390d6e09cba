"""Released functions that koma no longer calls, stated through those that it does."""
