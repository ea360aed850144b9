"""Where to add seats."""
