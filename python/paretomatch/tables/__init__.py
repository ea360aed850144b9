"""Reads tables as people save them, and turns them into validated data."""
