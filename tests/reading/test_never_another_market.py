"""One random market, written in every shape, language and direction of scale.

Each is read as that market or refused, and never as another. The words here are the test's own.
"""

import csv
from collections import Counter
from itertools import pairwise
from random import Random
from typing import NamedTuple

import pytest
from helpers.folders import read
from helpers.sweeps import Sweep

import paretomatch as pm


class Words(NamedTuple):
    files: tuple
    student: str
    school: str
    capacity: str
    rank: str
    score: str
    places: tuple
    """Three ways to ask for a first, second, third and fourth choice."""
    ask_ranks: str
    ask_ratings: str
    best: str
    none: str


def ways(*patterns):
    return tuple(
        each.split("|") if "|" in each else [each.format(n) for n in range(1, 5)]
        for each in patterns
    )


LANGUAGES = {
    "en": Words(
        ("clubs", "responses"), "Pupil", "Club", "Max participants", "Rank", "Points",
        ways("Choice {}", "1st pick|2nd pick|3rd pick|4th pick", "Club preference #{}"),
        "Rank the clubs", "Rate the clubs", "most wanted", "None",
    ),
    "de": Words(
        ("Kurse", "Antworten"), "SCHÜLERIN", "Kurs", "Plätze", "Rang", "Punkte",
        ways("{}. Wunsch", "Erstwunsch|Zweitwunsch|Drittwunsch|Viertwunsch", "Projektwahl {}"),
        "Ordne die Kurse", "Bewerte die Kurse", "am liebsten", "keine",
    ),
    "fr": Words(
        ("ateliers", "réponses"), "Élève", "Atelier", "Nombre de places", "Rang", "Barème",
        ways("Vœu n°{}", "1er choix|2ème choix|3e choix|4e choix", "VOEU {}"),
        "Classez les ateliers", "Notez les ateliers", "le plus souhaité", "Aucun",
    ),
    "es": Words(
        ("talleres", "respuestas"), "Alumno", "Taller", "Plazas", "Orden", "Puntuación",
        ways("{}ª opción", "Primera elección|Segunda elección|Tercera elección|Cuarta elección",
             "Opcion {}"),
        "Ordena los talleres", "Valora los talleres", "la mejor", "Ninguna",
    ),
    "nl": Words(
        ("activiteiten", "reacties"), "Leerling", "Activiteit", "Aantal plaatsen", "Volgorde",
        "Punten",
        ways("{}e keuze", "Eerste keus|Tweede keus|Derde keus|Vierde keus", "Voorkeur {}"),
        "Rangschik de activiteiten", "Beoordeel de activiteiten", "het liefst", "Geen",
    ),
    "pt": Words(
        ("oficinas", "respostas"), "Nome do aluno", "Oficina", "Vagas", "Ordem", "Pontuação",
        ways("{}ª opção", "Primeira escolha|Segunda escolha|Terceira escolha|Quarta escolha",
             "Opção {}"),
        "Ordene as oficinas", "Avalie as oficinas", "a melhor", "Nenhuma",
    ),
    "it": Words(
        ("laboratori", "risposte"), "Studente", "Laboratorio", "Posti disponibili", "Ordine",
        "Punteggio", ways("{}° scelta", "Prima scelta|Seconda scelta|Terza scelta|Quarta scelta",
                          "Preferenza {}"),
        "Ordina i laboratori", "Valuta i laboratori", "la migliore", "Nessuna",
    ),
}  # fmt: skip
SCHOOLS = ("Clay", "Judo", "Radio", "Zumba")
SEEDS = Sweep(12, 1)


def random_lists(rng):
    lists = {f"P{n}": rng.sample(SCHOOLS, rng.randint(1, 4)) for n in range(rng.randint(2, 7))}
    # Ranks and points from the top give the same table unless some list is shorter than another.
    return lists | {"P8": rng.sample(SCHOOLS, 2), "P9": rng.sample(SCHOOLS, 4)}


def shares(rng, count):
    """Returns distinct points, highest first, that add up to 100."""
    while True:
        cuts = [0, *sorted(rng.sample(range(1, 100), count - 1)), 100]
        points = sorted({b - a for a, b in pairwise(cuts)}, reverse=True)
        if len(points) == count:
            return points


SCALES = {
    "ranks": lambda rng, count: range(1, count + 1),
    "from the top": lambda rng, count: range(4, 4 - count, -1),
    "weights": lambda rng, count: (8, 5, 3, 1)[:count],
    "points": shares,
    "stars": lambda rng, count: sorted(rng.sample(range(2, 11), count), reverse=True),
}


def layouts(rng, lists, words):
    """Yields a name, the headers, and each student's rows."""
    for at, places in enumerate(words.places):
        blank = words.none if at else ""
        yield "choices", places, {s: [[*own, *[blank] * 3][:4]] for s, own in lists.items()}
    yield "one cell", [words.ask_ranks], {s: [[";".join(own)]] for s, own in lists.items()}
    for scale, numbers in SCALES.items():
        given = {s: dict(zip(own, numbers(rng, len(own)), strict=True)) for s, own in lists.items()}
        grid = {s: [[own.get(school, "") for school in SCHOOLS]] for s, own in given.items()}
        legend = f"({1 if scale == 'ranks' else 100} = {words.best})"
        verb = words.ask_ranks if scale == "ranks" else words.ask_ratings
        yield f"bare {scale}", SCHOOLS, grid
        yield f"verb {scale}", [f"{verb} [{school}]" for school in SCHOOLS], grid
        yield f"legend {scale}", [f"Q3 {legend} [{school}]" for school in SCHOOLS], grid
        texts = {
            s: [
                [*grid[s][0], *(words.places[1][own.index(c)] if c in own else "" for c in SCHOOLS)]
            ]
            for s, own in lists.items()
        }
        yield f"beside {scale}", [*SCHOOLS, *(f"{school} - Text" for school in SCHOOLS)], texts
        rows = {s: [list(pair) for pair in own.items()] for s, own in given.items()}
        yield (
            f"long {scale}",
            [words.school, words.rank if scale == "ranks" else "Preference"],
            rows,
        )


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_market_is_read_as_itself_or_refused(tmp_path, language):
    words, refused, tried = LANGUAGES[language], Counter(), Counter()
    for seed in SEEDS:
        rng = Random(f"{language} {seed}")
        lists = random_lists(rng)
        seats = {school: rng.randint(0, 3) for school in SCHOOLS}
        scores = dict(zip(lists, rng.sample(range(50), len(lists)), strict=True))
        order = sorted(scores, key=scores.get, reverse=True)
        truth = pm.Market.from_dicts(lists, seats, dict.fromkeys(SCHOOLS, order))
        expected = truth.preferences, seats, pm.solve(truth, "none").assignment
        for name, headers, rows in layouts(rng, lists, words):
            tables = (
                [[words.school, words.capacity], *seats.items()],
                [
                    [words.student, words.score, *headers],
                    *([s, scores[s], *row] for s, own in rows.items() for row in own),
                ],
            )
            for file, table in zip(words.files, tables, strict=True):
                with open(tmp_path / f"{file}.csv", "w", encoding="utf-8", newline="") as out:
                    csv.writer(out, delimiter=rng.choice(",;")).writerows(table)
            tried[name] += 1
            try:
                market = read(tmp_path, {})
            except pm.InputError as error:
                refused[name] += 1
                assert {"lists": "ratings"} in error.problems[0].options, (seed, name, str(error))
                market = read(tmp_path, {}, lists="ranks" if name.endswith("ranks") else "ratings")
            found = market.preferences, market.capacities, pm.solve(market, "none").assignment
            assert found == expected, (seed, name)
    # Only numbers without any word about them may be in doubt.
    doubtful = {f"{s} {c}" for s in ("bare", "long") for c in ("from the top", "weights", "stars")}
    bare = {name for name in tried if name.startswith(("bare", "long"))}
    assert len(tried) == 27 and doubtful | {"bare ranks"} <= set(refused) <= bare, refused
