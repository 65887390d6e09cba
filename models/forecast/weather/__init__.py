"""What tomorrow's weather adds to a forecast that was made from prices alone."""
