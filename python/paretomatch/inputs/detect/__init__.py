"""Decides what each table and column of an input is, and records that as a Reading."""
