"""The one reader of tabular files, in whatever form they were saved, and the one CSV writer."""
