"""How a finished run is handed over: its files to their folder, its figures to the Prefect UI."""
