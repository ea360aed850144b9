"""The xlsx format itself: the zip, its XML parts, and how a cell is stored."""

MAX_COLUMNS = 16_384
MAX_TEXT_LENGTH = 32_767
"""The most columns in a sheet, and characters in a cell, that a spreadsheet allows."""
