"""Synthetic districts. No real student stands behind any of them."""

from paretomatch.generate.markets import city, namur
from paretomatch.generate.rated import projects
from paretomatch.generate.raw_district import district

__all__ = ["city", "district", "namur", "projects"]
