"""Schedules, service files and the example workspace."""
