"""Daily energy limits on groups of units: their price, and schedules that keep them."""
