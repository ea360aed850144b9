"""Workbooks that are read whole into memory: ods and xls."""
