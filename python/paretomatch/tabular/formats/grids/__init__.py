"""Workbooks that are read whole into memory: ods, xls, and web pages that are called xls."""
