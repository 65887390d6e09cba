"""The desk's own files: the fleet, the optional portfolio tables, and scenario files."""
