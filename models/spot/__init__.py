"""The morning's bids: the three methods, and the steps that they share."""
