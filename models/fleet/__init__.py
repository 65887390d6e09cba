"""What a desk owns and owes, and the case that one horizon makes of it."""
