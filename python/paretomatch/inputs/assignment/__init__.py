"""Reads an assignment that a user gives, and makes the later round that follows it."""
