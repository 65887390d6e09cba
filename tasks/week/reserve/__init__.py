"""The five-minute week's case, files, summary and page."""
