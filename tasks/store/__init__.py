"""The DuckDB store of public market data."""
