"""Small inputs, typed into a test."""

import warnings

import pytest

import paretomatch as pm
from paretomatch._support.settings.options import with_answer
from paretomatch.cli.answers import as_flags


def read(folder, files, /, **options):
    """Writes files, and reads the market without raising warnings."""
    write(folder, files)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pm.InputWarning)
        return pm.Market.read(folder, **options)


def warned(market, *parts):
    """Returns whether one of the market's warnings contains all these texts."""
    return any(all(part in warning for part in parts) for warning in market.warnings)


def write(folder, files):
    """Writes files, in which ' / ' ends a line."""
    for name, text in files.items():
        path = folder / (name if "." in name else f"{name}.csv")
        path.write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")


def asked(folder, files, /, **options):
    """Returns the questions about an input that has no fault."""
    with pytest.raises(pm.InputError) as caught:
        read(folder, files, **options)
    assert caught.value.only_asks, caught.value
    return caught.value.problems


def unasked(folder, files, /, **options):
    """Reads a market, and answers each question by leaving out what it is about."""
    try:
        return read(folder, files, **options)
    except pm.InputError as error:
        if not error.only_asks or not all(each.as_before for each in error.problems):
            raise
        for question in error.problems:
            options = with_answer(options, question.as_before)
    return read(folder, {}, **options)


def questions(folder, files, /, **options):
    """Returns the text of all questions about an input, with their answers; a blank for none."""
    try:
        read(folder, files, **options)
    except pm.InputError as error:
        assert error.only_asks, error
        return "\n".join(error.lines(as_flags))
    return ""
