"""Small inputs, typed into a test."""

import warnings
from functools import reduce

import pytest

import paretomatch as pm
from paretomatch._support.settings.options import with_answer
from paretomatch.cli.answers import as_flags

_WAYS_TRIED = 60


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


def answered(folder, most, /, **options):
    """Yields each market that at most so many rounds of offered answers lead to, with their count.

    In a round, one takes any one option, or the first option of every problem.
    """
    level = [options]
    for count in range(most + 1):
        following = {}
        for given in level:
            try:
                yield count, read(folder, {}, **given)
            except pm.InputError as error:
                firsts = [problem.options[0] for problem in error.problems if problem.options]
                ways = [[way] for problem in error.problems for way in problem.options]
                for way in (firsts, *ways) if firsts else ():
                    more = reduce(with_answer, way, given)
                    following[repr(more)] = more
        level = list(following.values())[:_WAYS_TRIED]
