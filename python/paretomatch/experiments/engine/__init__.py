"""Does numbered runs on threads or on a Dask cluster, and saves their progress."""
