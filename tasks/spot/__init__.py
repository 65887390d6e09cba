"""The tasks of the spot flow."""
