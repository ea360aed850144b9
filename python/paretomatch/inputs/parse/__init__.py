"""Carries out a Reading. Nothing here chooses what a table or a column means."""
