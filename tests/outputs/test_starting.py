"""What a command leaves out in order to start quickly, and that nothing changes by it."""

import subprocess
import sys

import pytest
import typer.main

import paretomatch as pm
from paretomatch.cli.commands import app_for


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
    assert not loaded & {"rich", *(f"paretomatch.{name}" for name in ours)}
    assert "numpy.ma" not in loaded, "np.unique loads it; use _support.arrays.distinct"


@pytest.mark.parametrize("name", ["solve", "letters", "GaParameters", "lottery_number", "plan"])
def test_any_name_can_be_the_first_that_is_used(name):
    script = f"import paretomatch as pm; assert {name!r} in dir(pm); print(pm.{name}.__name__)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == name
    assert not hasattr(pm, f"{name}_")
