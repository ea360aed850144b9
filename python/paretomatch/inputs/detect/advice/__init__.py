"""What to tell the user about the columns that were not read."""
