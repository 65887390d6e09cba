"""The reserve flow's inputs, files and tasks."""
