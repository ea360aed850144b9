"""Where students live and schools stand."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import stretches
from paretomatch._support.types import NONE, Numbers
from paretomatch.model.data import MarketData
from paretomatch.model.policy.stated import KM, MILES, Unit
from paretomatch.tabular.languages import mentioned
from paretomatch.tabular.table import Column
from paretomatch.tabular.texts import packed, suspects

EARTH_RADIUS_KM = 6371.0088


def measures(column: Column, least: float, most: float) -> Numbers:
    """Return each distinct text's number, or NaN. A comma is always a decimal mark here."""

    def number(text: str) -> float:
        try:
            return float(text.replace(",", ".").replace("\u2212", "-").rstrip("\xb0 "))
        except ValueError:
            return math.nan

    texts = packed(column.texts)
    by_text = texts.numbers()
    rest = suspects(np.isnan(by_text))
    by_text[rest] = np.fromiter(map(number, texts.take(rest)), np.float64, len(rest))
    by_text[(by_text < least) | (by_text > most)] = np.nan
    return by_text


def unit_named_in(header: str) -> Unit | None:
    """Return the unit of distance that a header names, if any."""
    return next((unit for unit in (MILES, KM) if mentioned(unit.name, header)), None)


def degrees(data: MarketData, table: str) -> tuple[Numbers, Numbers] | None:
    """Return the latitudes and longitudes of "students" or "schools"; NaN where unusable."""
    north, east = data.text_column(table, "latitude"), data.text_column(table, "longitude")
    if north is None or east is None:
        return None
    return measures(north, -90, 90)[north.codes], measures(east, -180, 180)[east.codes]


def on_globe(latitude: Numbers, longitude: Numbers) -> Numbers:
    """Return points on a sphere of radius 1."""
    points = np.empty((len(latitude), 3))
    for part in stretches(len(points)):
        north, east = np.radians(latitude[part]), np.radians(longitude[part])
        radius = np.cos(north)
        np.stack([radius * np.cos(east), radius * np.sin(east), np.sin(north)], 1, points[part])
    return points


def kilometres(points: Any, others: Any) -> Numbers:
    """Return the distances over the Earth between points of `on_globe`."""
    apart = points - others
    chord = np.sqrt(np.einsum("ij,ij->i", apart, apart))
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1)))


def fill_kilometres(
    km: Numbers, homes: Numbers, students: NDArray[Any], places: Numbers, schools: NDArray[Any]
) -> None:
    """Where `km` is NaN and there is a school, set it to the distance from the student's home."""
    for part in stretches(len(km) if len(places) else 0):
        arc = kilometres(homes.take(students[part], 0), places.take(schools[part], 0))
        np.copyto(km[part], arc, where=np.isnan(km[part]) & (schools[part] != NONE))


def homes_and_schools(data: MarketData) -> tuple[Numbers, Numbers] | None:
    """Return the points of the homes and of the schools, if the input has both."""
    homes, schools = degrees(data, "students"), degrees(data, "schools")
    return None if homes is None or schools is None else (on_globe(*homes), on_globe(*schools))
