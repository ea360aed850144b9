"""Declares the columns of a market, and what their cells may say."""
