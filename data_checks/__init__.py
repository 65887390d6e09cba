"""Great Expectations suites for what comes in, and the audit of what goes out."""
