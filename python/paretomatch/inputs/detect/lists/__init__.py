"""Which columns hold the lists, and which way their numbers run."""
