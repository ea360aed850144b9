import warnings

import pytest
from helpers.folders import write

import paretomatch as pm
from paretomatch._support.settings.options import with_answer


@pytest.fixture(autouse=True)
def _quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pm.InputWarning)
        yield


@pytest.fixture
def cohort_of(tmp_path):
    """Writes files into the folder "in", and reads them."""

    def read(files, /, *answers, **options):
        (tmp_path / "in").mkdir(exist_ok=True)
        write(tmp_path / "in", files)
        for answer in answers:
            options = with_answer(options, answer)
        return pm.Cohort.read(tmp_path / "in", **options)

    return read


@pytest.fixture
def asked_about(cohort_of):
    """Returns the questions about an input that has no fault."""

    def asked(files, /, **options):
        with pytest.raises(pm.InputError) as refusal:
            cohort_of(files, **options)
        assert refusal.value.only_asks, refusal.value
        return refusal.value.problems

    return asked
