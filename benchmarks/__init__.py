"""Scripts that measure the speed and profit targets. Run as `python -m benchmarks.<name>`."""
