"""Public market data: downloading it, reading it, and loading it into the store."""
