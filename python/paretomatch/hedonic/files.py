"""Games and partitions as JSON and as tables."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from paretomatch._native import MAX_PLAYERS
from paretomatch._support.errors import InputError, Problem, warn
from paretomatch._support.files.hashing import file_hash
from paretomatch._support.files.staging import staged, write_json
from paretomatch._support.settings.options import Settings
from paretomatch._support.types import NONE, PathLike
from paretomatch.hedonic.data import GameData, SourceFile, game_data, order_fault, orders_from_peaks
from paretomatch.hedonic.options import FROM_SIZE, TIES, UP_TO_SIZE
from paretomatch.hedonic.partitions import coalitions, labels_of
from paretomatch.tabular.formats.encoding import decode
from paretomatch.tabular.formats.opening import input_path, open_table
from paretomatch.tabular.formats.output import Cells, Sheet
from paretomatch.tabular.formats.raw import RawTable
from paretomatch.tabular.languages import mentioned
from paretomatch.tabular.layout.choices import choice_columns, numbered_choice
from paretomatch.tabular.layout.finding import header_of
from paretomatch.tabular.layout.headers import Renames, Schema, doubts_of, id_spellings
from paretomatch.tabular.log import Log
from paretomatch.tabular.options import COLUMNS, ENCODING
from paretomatch.tabular.table import Table
from paretomatch.tabular.texts import packed
from paretomatch.tabular.values.ids import Register, repeats
from paretomatch.tabular.values.numbers import parse_whole

FORMAT_VERSION = 1
GAME_FILE = "game.json"
RESULT_FILES = ("partition.csv", "summary.json")

_SPARE_CHOICES = 1000
_MAX_JSON_BYTES = 512 << 20
_PLAYER = (
    *id_spellings("player", "person", "member", "participant"),
    ("name", "fullname"),
    ("id",),
)
_PEAK = (("peak",), ("idealsize", "preferredsize", "idealteamsize", "preferredteamsize"), ("size",))
_PLAYERS = Schema(
    "players",
    {"player": doubts_of(_PLAYER), "peak": doubts_of(_PEAK)},
    ("player",),
    numbered_choice,
)
_PARTITION = Schema(
    "partition",
    {"player": doubts_of(_PLAYER), "coalition": doubts_of((("coalition",), ("team", "group")))},
    ("player", "coalition"),
)


def _read_json(path: Path, log: Log) -> Any:
    def refuse(cause: str, row: int | None = None) -> InputError:
        return InputError([Problem(cause, path.name, row)])

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1:
                raise refuse(f"the key {key!r} appears {count} times")
        return dict(pairs)

    def number(text: str) -> float:
        return int(value) if (value := float(text)).is_integer() else value

    if path.stat().st_size > _MAX_JSON_BYTES:
        raise refuse(f"is larger than the limit of {_MAX_JSON_BYTES >> 20} MiB")
    text = decode(path.read_bytes(), path.name, log)
    try:
        content = json.loads(text, object_pairs_hook=without_repeats, parse_float=number)
    except json.JSONDecodeError as error:
        raise refuse(
            f"is not valid JSON: {error.msg}, at character {error.colno}", error.lineno
        ) from None
    except RecursionError:
        raise refuse("is nested too deeply") from None
    if isinstance(content, dict) and content.get("format_version", 1) not in range(
        FORMAT_VERSION + 1
    ):
        raise refuse("was written by a later version of paretomatch")
    return content


def read_game(path: PathLike, settings: Settings) -> GameData:
    """See `Game.read`."""
    log = Log(settings[ENCODING])
    with input_path(path) as file:
        file = file / GAME_FILE if file.is_dir() else file
        if file.suffix.lower() in (".json", ".jsonl"):
            content = _read_json(file, log)
        else:
            renames = Renames(settings[COLUMNS])
            raw = open_table(file, ("players", "game"))
            _refuse_friends(raw, renames, log)
            table = raw.read(_PLAYERS, renames, log, MAX_PLAYERS)
            renames.check_all_used(log)
            content = _from_table(table, log)
        source = SourceFile(str(file.absolute()), file_hash(file))
    stated = {"a": settings[FROM_SIZE], "b": settings[UP_TO_SIZE], "ties": settings[TIES]}
    given = {name: value for name, value in stated.items() if value is not None}
    try:
        game = _from_content(
            (content if isinstance(content, dict) else {"preferences": content}) | given
        )
    except InputError as error:
        located = [Problem(str(problem), file.name) for problem in error.problems]
        raise InputError(located, error.count) from None
    warn(log.notices())
    return replace(game, source=source)


def _refuse_friends(raw: RawTable, renames: Renames, log: Log) -> None:
    top = raw.glimpse().top(_PLAYERS, renames, log.aside(), MAX_PLAYERS)
    friends = [header for header in top.headers if mentioned("friend", header[:200])]
    if friends and {*header_of(top, _PLAYERS, renames).claims} <= {"player"}:
        cause = (
            "names friends, but players in these games only care about the size of their team. "
            "To put friends together, use paretomatch arrange with --groups N or --group-size N"
        )
        raise InputError([Problem(cause, raw.name, column=friends[0])])


def _from_content(content: dict[str, Any]) -> GameData:
    content = {key.strip().lower(): value for key, value in content.items()}
    forms = [key for key in ("preferences", "prefs", "peaks") if content.get(key) is not None]
    if len(forms) != 1:
        raise InputError("needs either preferences (each player's levels, best first) or peaks")
    window, names = (content.get("a"), content.get("b")), content.get("names")
    if isinstance(given := content[forms[0]], dict):
        # Players are numbered by name, so the order of rows or keys does not matter.
        keys = list(given)
        content[forms[0]] = {keys[at]: given[keys[at]] for at in packed(keys).natural_order()}
    orders = content[forms[0]]
    if forms == ["peaks"]:
        orders, names = orders_from_peaks(orders, content.get("ties", "smaller"), names)
    return game_data(orders, *window, names)


def _from_table(table: Table, log: Log) -> dict[str, Any]:
    ids = table.columns["player"]
    players, index = Register.of_rows("player", ids, log)
    count, choices, peak = len(index), choice_columns(table), table.columns.get("peak")
    if not count:
        raise InputError([Problem("has a header, but no row for any player", table.file)])
    if not choices and peak is None:
        cause = "needs a column peak, or columns choice_1, choice_2 and so on; see --column"
        raise InputError([Problem(cause, table.file)])

    def levels(name: str) -> Any:
        column = table.columns.get(name) or table.whole(table.series[name])
        what = f"a level from 1 to {count}, the number of players"
        parsed = parse_whole(column, log, count, what)
        log.fault(column, parsed.values == 0, f"must be {what}")
        if name == "peak" and not choices:
            log.fault(column, parsed.blank, "the peak is missing")
        return np.nan_to_num(parsed.values).astype(np.int16)

    if len(choices) > max(count, _SPARE_CHOICES):
        cause = f"has {len(choices):,} choice columns, for only {count:,} players and levels"
        raise InputError([Problem(cause, table.file)])
    grid = np.stack([levels(f"choice_{k}") for k in choices] or [levels("peak")], axis=1)
    log.problems.raise_if_any()
    rows = [row[row > 0] for row in grid]
    if choices:
        faults = [order_fault(row, count) for row in rows]
        log.fault(
            ids, np.array([bool(fault) for fault in faults], dtype=bool), lambda i: str(faults[i])
        )
        if peak is not None:
            stated = levels("peak")
            log.fault(peak, (stated > 0) & (stated != grid[:, 0]), "differs from the first choice")
        log.problems.raise_if_any()
    names = [players.ids[each] for each in index]
    if choices:
        return {"preferences": dict(zip(names, rows, strict=True))}
    return {"peaks": dict(zip(names, grid[:, 0].tolist(), strict=True))}


def read_partition(game: GameData, path: PathLike) -> list[int]:
    """Return the labels in a table of player and coalition, a JSON list, or a summary.json."""
    log = Log()
    with input_path(path) as file:
        if file.suffix.lower() == ".json":
            content = _read_json(file, log)
            groups = content.get("partition") if isinstance(content, dict) else content
            if not isinstance(groups, list):
                raise InputError([Problem("needs a partition: a list of coalitions", file.name)])
            return labels_of(game, groups, file.name)
        table = open_table(file, ("partition", "teams")).read(
            _PARTITION, Renames(), log, MAX_PLAYERS
        )
    ids, teams = table.columns["player"], table.columns["coalition"]
    player = Register("player", list(map(game.name, range(game.n))), "the game").find(ids, log, ())
    _, team = Register.of_mentions("coalition", teams, log)
    log.fault(ids, player == NONE, "the player is missing")
    log.fault(teams, team == NONE, "the coalition is missing")
    repeated, first = repeats(player)
    log.fault(
        ids, repeated & (player >= 0), lambda i: f"this player is also in row {ids.rows[first[i]]}"
    )
    log.problems.raise_if_any()
    warn(log.notices())
    return labels_of(game, [player[rows].tolist() for rows in coalitions(team.tolist())], file.name)


def _player_cells(game: GameData) -> Cells:
    return Cells.of(game.names or range(game.n))


def write_game(game: GameData, path: PathLike, force: bool) -> None:
    """See `Game.write`."""
    file = Path(path)
    with staged(file.parent, game.input_paths, force=force) as stage:
        if file.suffix.lower() == ".csv":
            choices = {
                f"choice_{k + 1}": Cells.numbers(each) for k, each in enumerate(game.orders.T)
            }
            Sheet(player=_player_cells(game), **choices).write_csv(stage / file.name)
            return
        head = json.dumps(
            {"format_version": FORMAT_VERSION, "a": game.a, "b": game.b, "names": game.names}
        )
        orders = ",\n".join(f"  {order}" for order in game.orders.tolist())
        (stage / file.name).write_bytes(f'{head[:-1]}, "preferences": [\n{orders}\n]}}\n'.encode())


def partition_sheet(game: GameData, found: list[int], baseline: list[int]) -> Sheet:
    """Return partition.csv."""
    sheet = Sheet(player=_player_cells(game))
    for prefix, labels in (("", found), ("baseline_", baseline)):
        _, number, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        columns = number + 1, sizes[number], *game.core.outcomes(labels)
        for name, values in zip(("coalition", "size", "level", "rank"), columns, strict=True):
            sheet[prefix + name] = Cells.numbers(np.asarray(values, dtype=np.int64))
    return sheet


def write_result(
    game: GameData, sheet: Sheet, summary: dict[str, Any], folder: PathLike, force: bool
) -> None:
    """See `Result.write`."""
    with staged(folder, game.input_paths, force=force) as stage:
        sheet.write_csv(stage / RESULT_FILES[0])
        write_json(stage / RESULT_FILES[1], summary)
