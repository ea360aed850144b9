"""Which files and sheets an input has."""
