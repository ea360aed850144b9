"""Arranging: clubs, periods, classes and teams, where nobody has a claim and all rules go together."""
