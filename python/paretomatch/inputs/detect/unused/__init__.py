"""Asks about each column and file that is not read, and yet looks like a rule."""
