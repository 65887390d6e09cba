"""The audit of what goes out.

It reads the fields of the plain data classes and restates every rule, rounding and sum itself,
so that a mistake in an optimiser cannot also be a mistake in its check.
"""
