"""Independent calls on several cores, or on a Dask cluster, behind one interface."""
