"""Synthetic districts and cohorts. No real student stands behind any of them."""

from paretomatch.generate.cohorts import classes, clubs, day
from paretomatch.generate.markets import city, namur
from paretomatch.generate.rated import projects
from paretomatch.generate.raw_district import district

__all__ = ["city", "classes", "clubs", "day", "district", "namur", "projects"]
