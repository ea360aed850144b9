"""The command that makes inputs."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import paretomatch as pm
from paretomatch._support.errors import InputError, Problem
from paretomatch._support.files.staging import staged
from paretomatch._support.settings.checks import one_of
from paretomatch._support.settings.run import SEED, resolve_seed
from paretomatch.cli import common
from paretomatch.cli.flags import with_options
from paretomatch.school.market import data_of, source_of

_USUAL = ("students", "schools", "choices")
_COHORTS = {"clubs": _USUAL, "day": (*_USUAL, "periods"), "classes": ("students", "choices")}
_SIZES = {
    **dict.fromkeys(("district", "city", "projects"), _USUAL),
    "namur": (*_USUAL, "classes"),
    **_COHORTS,
    **dict.fromkeys(("template", "letter"), ()),
}
"""Each kind, with the options that it takes."""


def _write_cohort(kind: str, sizes: dict[str, int], seed: int, out: Path, force: bool) -> None:
    from paretomatch.generate import cohorts
    from paretomatch.report.tables.market import write_input

    sizes = {"groups" if name == "schools" else name: size for name, size in sizes.items()}
    sheets = getattr(cohorts, f"{kind}_tables")(seed=seed, **sizes)
    write_input(sheets, None, out, force=force)
    print(
        f"Wrote {len(sheets['students']['student'].labels):,} students to {out}, with seed {seed}"
    )


@with_options(SEED)
def generate(
    kind: Annotated[
        str,
        Argument(
            metavar="KIND",
            help="district: raw records with a policy. namur: the paper's district. city: one with "
            "its priorities worked out. projects: rated by students. clubs, day, classes: cohorts "
            "to arrange. template: a workbook to fill in. letter: its wording.",
        ),
    ],
    out: common.Out,
    students: Annotated[
        int | None,
        Option(
            metavar="N",
            help="1,750 in namur, 600 in projects, 240 in clubs, 300 in day, 120 in classes, "
            "otherwise 5,000.",
        ),
    ] = None,
    schools: Annotated[
        int | None,
        Option(
            "--schools",
            "--groups",
            metavar="N",
            help="15 in namur; one per 115 students in city, per 250 in district, "
            "per 20 in projects, and per 17 in clubs and day.",
        ),
    ] = None,
    choices: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Per list: 5 in namur, 8 in city, 3 in clubs and classes, otherwise 6.",
        ),
    ] = None,
    classes: Annotated[
        int | None, Option(metavar="N", help="Priority classes in namur; the paper has 1.")
    ] = None,
    periods: Annotated[int | None, Option(metavar="N", help="Those of day; by default 4.")] = None,
    force: common.Force = False,
    **options: Any,
) -> None:
    """Write a made-up district or cohort, a small workbook to fill in, or a letter to reword."""
    from paretomatch.generate.raw_district import POLICY, district_tables
    from paretomatch.report.explain.wording import OWN_TEMPLATE
    from paretomatch.report.tables.market import TEMPLATE, write_input, write_market, write_template

    one_of("the kind", kind, _SIZES)
    sizes = {
        "students": students,
        "schools": schools,
        "choices": choices,
        "classes": classes,
        "periods": periods,
    }
    given: dict[str, Any] = {name: value for name, value in sizes.items() if value is not None}
    for name in given:
        if name not in _SIZES[kind]:
            raise InputError(f"--{name} does not apply to {kind}")
    if kind in ("template", "letter"):
        with staged(out, force=force) as stage:
            if kind == "template":
                write_template(stage)
            else:
                (stage / OWN_TEMPLATE.name).write_bytes(OWN_TEMPLATE.read_bytes())
        print(f"Wrote {out / (TEMPLATE if kind == 'template' else OWN_TEMPLATE.name)}")
        return
    seed = resolve_seed(options["seed"])
    if kind in _COHORTS:
        _write_cohort(kind, given, seed, out, force)
        return
    if kind == "district":
        if (other_lists := out / "applications.csv").exists():
            cause = (
                "would be read with this district's own lists; remove it or choose another folder"
            )
            raise InputError([Problem(cause, str(other_lists))])
        sheets = district_tables(seed=seed, **given)
        write_input(sheets, POLICY.read_text(encoding="utf-8"), out, force=force)
        students, schools = (len(sheets[f"{each}s"][each].labels) for each in ("student", "school"))
    else:
        market = getattr(pm.generate, kind)(seed=seed, **given)
        write_market(data_of(market), source_of(market), out, force=force, template=True)
        students, schools = len(market.students), len(market.schools)
    print(f"Wrote {students:,} students and {schools:,} schools to {out}, with seed {seed}")
