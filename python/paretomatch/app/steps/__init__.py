"""A module for each step of the page, with its routes."""
