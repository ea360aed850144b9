"""The mechanisms, which make the first assignment."""
