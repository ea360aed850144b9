"""Turns markets and results into tables, workbooks and pages."""
