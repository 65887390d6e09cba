"""The weekly risk plan's case, files, summary and page."""
