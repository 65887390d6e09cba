"""The default method: bids chosen by what they would settle at."""
