"""Builds a market from Python dictionaries and arrays."""
