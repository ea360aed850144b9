"""The command that makes inputs."""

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


@with_options(SEED)
def generate(
    kind: Annotated[
        str,
        Argument(
            metavar="district|namur|city|projects|template|letter",
            help="Raw records with a policy; the paper's district; a city with its priorities "
            "worked out; projects that students rate; a workbook to fill in; or the wording of a "
            "letter.",
        ),
    ],
    out: common.Out,
    students: Annotated[
        int | None, Option(metavar="N", help="1,750 in namur, 600 in projects, otherwise 5,000.")
    ] = None,
    schools: Annotated[
        int | None,
        Option(
            metavar="N",
            help="15 in namur; one per 115 students in city, per 250 in district, "
            "per 20 in projects.",
        ),
    ] = None,
    choices: Annotated[
        int | None,
        Option(metavar="N", help="Schools per list: 5 in namur, 8 in city, otherwise 6."),
    ] = None,
    classes: Annotated[
        int | None, Option(metavar="N", help="Priority classes in namur; the paper has 1.")
    ] = None,
    force: common.Force = False,
    **options: Any,
) -> None:
    """Write a made-up district, a small workbook to fill in, or a letter to reword."""
    from paretomatch.generate.raw_district import POLICY, district_tables
    from paretomatch.report.explain.wording import OWN_TEMPLATE
    from paretomatch.report.tables.market import TEMPLATE, write_input, write_market, write_template

    one_of("the kind", kind, ("district", "namur", "city", "projects", "template", "letter"))
    sizes = {"students": students, "schools": schools, "choices": choices, "classes": classes}
    given: dict[str, Any] = {name: value for name, value in sizes.items() if value is not None}
    for name in given:
        if kind in ("template", "letter") or (kind != "namur" and name == "classes"):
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
