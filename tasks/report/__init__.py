"""Self-contained HTML pages: no scripts, no outside files, the same bytes for the same input."""
