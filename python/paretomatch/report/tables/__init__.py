"""The tables that are written: those of a result, and a market as input."""
