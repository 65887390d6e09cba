"""The published files: written from a plan, and read back."""
