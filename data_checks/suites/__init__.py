"""Great Expectations suites for market data on its way into the store."""
