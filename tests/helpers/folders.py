"""Small inputs, typed into a test."""

import warnings

import paretomatch as pm


def read(folder, files, /, **options):
    """Writes files, in which ' / ' ends a line, and reads the market without raising warnings."""
    for name, text in files.items():
        path = folder / (name if "." in name else f"{name}.csv")
        path.write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pm.InputWarning)
        return pm.Market.read(folder, **options)


def warned(market, *parts):
    """Returns whether one of the market's warnings contains all these texts."""
    return any(all(part in warning for part in parts) for warning in market.warnings)
