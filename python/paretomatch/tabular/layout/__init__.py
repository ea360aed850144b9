"""Finds a table's header, its columns, and the rows that hold data."""
