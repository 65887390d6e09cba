"""koma.toml: one module for each group of sections."""
