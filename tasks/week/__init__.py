"""The weekly plans: their inputs, tasks, files and pages."""
