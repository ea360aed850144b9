"""Reads the numbers, ids and times in the cells of a column."""
