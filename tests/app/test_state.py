"""The parts of the page that need no server."""

import re
import tomllib

import pytest
import tomlkit

from paretomatch.app import words
from paretomatch.app.state.folder import Folder
from paretomatch.app.state.policy_form import PolicyForm
from paretomatch.generate.raw_district import POLICY


@pytest.mark.parametrize("removed", [[0], [1], [2], [3], [3, 2, 1, 0], [0, 0, 0, 0]])
def test_removing_a_reserve_loses_no_comment_and_nothing_else(tmp_path, removed):
    text = POLICY.read_text() + "\n# The end.\n"
    form, expected = PolicyForm(Folder(tmp_path), text), tomllib.loads(text)
    for at in removed:
        form.remove("reserves", at)
        del expected["reserves"][at]
    now = tomlkit.dumps(form.document)
    assert tomllib.loads(now) == {key: value for key, value in expected.items() if value}
    assert re.findall("^#.*", now, re.M) == re.findall("^#.*", text, re.M)


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        (
            "is also in row 2; to keep one, pass --latest COLUMN; try --latest 'T'",
            "Is also in row 2.",
        ),
        ("a.csv is read as cp1252 (if not, set --encoding): 3", "a.csv is read as cp1252: 3."),
        (
            "list them, with ; between them. Or pass --lists ranks",
            "List them, with ; between them.",
        ),
        ("'a--b' is no school; did you mean 'a-b'?", "'a--b' is no school; did you mean 'a-b'?"),
    ],
)
def test_advice_for_the_command_is_left_out(given, shown):
    assert words.without_flags(given) == shown
