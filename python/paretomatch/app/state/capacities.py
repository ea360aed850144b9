"""Changes schools' seats in the user's own table, and makes sure that nothing else changes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from paretomatch._support.errors import InputError
from paretomatch.app.state.corrections import meanings_now
from paretomatch.app.state.understood import Understood
from paretomatch.inputs.columns.cell_values import value_key
from paretomatch.inputs.options import FILES
from paretomatch.inputs.parse.grades import grade_key
from paretomatch.model.fingerprint import fingerprint
from paretomatch.report.tables.market import schools_sheet
from paretomatch.school.market import Market, data_of, source_of
from paretomatch.tabular.formats.output import Cells, Sheet
from paretomatch.tabular.values.ids import unescaped

_BY_HAND = "the seats cannot be changed here; change them in your own file, and drop that again"


def change_capacities(understood: Understood, seats: Mapping[int, int]) -> None:
    """Give some schools, by index, these seats. The table becomes CSV; the old file is kept."""
    folder, market, preview = (
        understood.folder,
        understood.needed(),
        understood.preview_of("schools"),
    )
    wanted = [seats.get(at, own) for at, own in enumerate(data_of(market).capacity.tolist())]
    in_use = (preview for preview in understood.previews if understood.table_in(preview))
    alone = preview and all(each is preview or each.file != preview.file for each in in_use)
    name = f"{PurePath(preview.file).stem}.csv" if preview and alone else "schools.csv"
    replaced = preview.file if preview and alone else None
    if name != replaced and name.lower() in map(str.lower, folder.names()):
        raise InputError(_BY_HAND)
    content, refusal = b"".join(_sheet(understood, wanted).csv_blocks()), None
    for changes in _ways_to_name(understood, name):
        with folder.scratch() as trial:
            folder.copy_to(trial)
            if replaced:
                trial.path(replaced).unlink()
            trial.write(name, content)
            trial.change_settings(changes)
            found = Understood.of(trial)
        if found.market is not None and _differs_only_in_seats(found.market, market, wanted):
            folder.keep_earlier(name)
            folder.write(name, content)
            folder.change_settings(changes)
            if replaced and replaced != name:
                folder.remove(replaced)
            return
        refusal = refusal or found.refusal
    # Too few seats for a floor or a reserve are the user's to mend, so that is said as it is.
    is_about_seats = refusal and all(
        e.file == name or "reserves" in str(e) for e in refusal.problems
    )
    raise refusal if refusal and is_about_seats else InputError(_BY_HAND)


def _sheet(understood: Understood, wanted: list[int]) -> Sheet:
    data, preview = data_of(understood.needed()), understood.preview_of("schools")
    if preview is None:
        return Sheet(schools_sheet(data) | {"capacity": Cells.of(wanted)})
    meanings = meanings_now(preview, understood.table_in(preview))
    columns = [Cells(codes, list(unescaped(texts))) for codes, texts in preview.columns]
    own = {meaning: cells.values() for meaning, cells in zip(meanings, columns, strict=True)}
    blank = [""] * len(preview.rows)
    grades = own.get("grade", blank) if data.has_grades else blank
    keys = (key if data.has_grades else (key, "") for key in data.school_keys)
    known = {(value_key(str(id)), grade_key(g)): n for (id, g), n in zip(keys, wanted, strict=True)}
    rows = zip(own.get("school", blank), grades, own.get("capacity", blank), strict=True)
    seats = [known.get((value_key(school), grade_key(grade)), old) for school, grade, old in rows]
    sheet = Sheet({h: cells for h, cells in zip(preview.headers, columns, strict=True) if h})
    header = preview.headers[meanings.index("capacity")] if "capacity" in meanings else "capacity"
    sheet[header] = Cells.of(seats)
    return sheet


def _ways_to_name(understood: Understood, name: str) -> Iterator[dict[str, Any]]:
    """Yield the options that would still find a workbook's sheets once a schools file is added."""
    others = {
        table.table: preview.file
        for preview in understood.previews
        if (table := understood.table_in(preview)) and table.table != "schools"
    }
    if "schools" not in understood.options.get(FILES.name, {}):
        yield {}
    yield {FILES.name: {**others, "schools": name}}
    yield {FILES.name: {**dict.fromkeys(others), "schools": name}}


def _differs_only_in_seats(new: Market, old: Market, wanted: list[int]) -> bool:
    now, before = (source_of(market).before_policy or data_of(market) for market in (new, old))
    if now.capacity.tolist() != wanted or [*now.floors, *now.ceilings] != [
        *before.floors,
        *before.ceilings,
    ]:
        return False
    same = replace(now, capacity=before.capacity, floors=before.floors, ceilings=before.ceilings)
    return fingerprint(same, ()) == fingerprint(before, ())
