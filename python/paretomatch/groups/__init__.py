"""Arranging clubs, periods, classes and teams, where nobody has a claim."""
