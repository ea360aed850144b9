"""What a command leaves out in order to start quickly, and that nothing changes by it."""

import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated

import pytest
import typer.main

import paretomatch as pm
from paretomatch.cli import common
from paretomatch.cli.commands import app_for

VALUES = (
    *("7", "007", "0", "-1", "+1", "1.5", "1.", "1e3", "1_0", " 1", "\u0663", "70000", "9" * 30),
    *(
        "",
        "nan",
        "word",
        " a b ",
        "a=b",
        "\xe9",
        "a\nb",
        "\udcff",
        "-",
        ".",
        "a//b/",
        "~",
        "locked",
    ),
)


def commands_of(first_word):
    def below(group):
        for each in group.commands.values():
            yield from below(each) if hasattr(each, "commands") else [each]

    return list(below(typer.main.get_command(app_for(first_word))))


def parsed(command, words):
    try:
        found = command.make_context(command.name, list(words)).params
    except Exception as error:
        return type(error), error.format_message()
    for each in command.params:
        # An older Typer only makes a path just before it calls the command.
        is_path = "Path" in type(getattr(each, "type", None)).__name__
        if is_path and isinstance(found.get(each.name), str):
            found[each.name] = Path(found[each.name])
    return {name: (type(value), repr(value)) for name, value in found.items()}


def test_values_are_converted_just_as_typer_does(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "locked").mkdir()
    # Permissions alone would not stop root.
    monkeypatch.setattr(
        os, "access", lambda path, _: str(path) != "locked" and os.path.exists(path)
    )
    ours = commands_of(None)
    monkeypatch.setattr(common, "take_plain_values", lambda *_: None)
    seen = set()
    for command, typers in zip(ours, commands_of(None), strict=True):
        options = [each for each in command.params if each.param_type_name == "option"]
        arguments = ["1"] * (len(command.params) - len(options))
        needed = [f"{each.opts[0]}=1" for each in options if each.required]
        lines = [[], arguments, arguments + needed]
        lines += [[*needed, "--", *[value] * len(arguments)] for value in VALUES]
        for flag in {each.opts[0] for each in options if not each.is_flag} - seen:
            lines += [[*arguments, *needed, flag, value] for value in VALUES]
            seen.add(flag)
        assert isinstance(parsed(command, arguments + needed), dict)
        for line in lines:
            assert parsed(command, line) == parsed(typers, line), (command.name, line)


def test_a_parameter_of_an_unknown_typer_is_left_as_it_is():
    parameter = SimpleNamespace(required=False, multiple=False)
    common.take_plain_values(parameter, Annotated[int, typer.Option()])
    assert vars(parameter) == {"required": False, "multiple": False}


def test_a_command_alone_is_the_same_as_among_all():
    def outline(command):
        return command.help, command.epilog, [(each.name, each.opts) for each in command.params]

    for name, command in typer.main.get_command(app_for(None)).commands.items():
        assert outline(typer.main.get_command(app_for(name)).commands[name]) == outline(command)


def test_solve_loads_only_what_it_needs(cli, tmp_path):
    cli("generate", "city", "--students", 50, "--schools", 10, "--seed", 1, "--out", "city")
    assert (tmp_path / "city/template.xlsx").exists()
    script = (
        "import atexit, sys; from paretomatch.cli import main\n"
        "atexit.register(lambda: print(*sys.modules)); main()"
    )
    line = ["solve", "city", "--seed", "1", "--out", "out"]
    loaded = set(subprocess.check_output([sys.executable, "-c", script, *line], text=True).split())
    # An older Typer loads rich whatever we do, and an older NumPy its masked arrays.
    bare = [sys.executable, "-c", "import sys, numpy, typer; print(*sys.modules)"]
    loaded -= set(subprocess.check_output(bare, text=True).split())
    ours = ("experiments", "hedonic", "app", "report.explain", "tabular.formats.workbook")
    assert "paretomatch.school.solve" in loaded
    assert not loaded & {"pydantic", "rich", *(f"paretomatch.{name}" for name in ours)}
    assert "numpy.ma" not in loaded, "np.unique loads it; use _support.arrays.distinct"


@pytest.mark.parametrize("name", ["solve", "letters", "GaParameters", "lottery_number", "plan"])
def test_any_name_can_be_the_first_that_is_used(name):
    script = f"import paretomatch as pm; assert {name!r} in dir(pm); print(pm.{name}.__name__)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == name
    assert not hasattr(pm, f"{name}_")
