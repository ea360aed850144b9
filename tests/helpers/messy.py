"""Small random inputs with the faults and oddities of real files."""

import random

IDS = ["S{}", "{}", "00{}", "pupil.{}@example.org", "Zo\u00eb {}", "{}.5", "-{}", "E{}"]
SLIPS = [
    *(
        " {}",
        "{} ",
        "{}\xa0",
        "\t{}",
        "\u200b{}",
        "\ufeff{}",
        "'{}",
        '="{}"',
        "'={}",
        "{}.0",
        "{},0",
    ),
    *("{}E+00", "{}\n", "{}\x1c", "{}  x", "#{}", "", " ", "NA", "#N/A", "1.23E+11", "Total"),
]
NUMBERS = ["1.200", "1,5", "-3", "-1.000", "2nd", "1e2", "5.", ".5", "1.2.3", "3 / 10", "20%", "-"]
NUMBERS += ["0.30000000000000004", "0.3", "9" * 17, "9" * 400, "1234.567", "\u0663"]
ODD_LINES = ["", " ", ",,,", "\xa0", '"open', "Total,3", "Source: the office", "a,b,c,d,e,f,g,h,i"]


def write_messy_input(folder, seed):
    """Writes a folder of tables. Most such folders can be read with repairs; others are refused."""
    draw = random.Random(seed)
    rate = draw.choice([0, 0.003, 0.01, 0.03])

    def slipped(text):
        text = str(text)
        if draw.random() < rate:
            return draw.choice(SLIPS).format(text)
        return text.swapcase() if draw.random() < rate else text

    def number(value):
        return draw.choice(NUMBERS) if draw.random() < 2 * rate else slipped(value)

    students, schools = (
        list(map(draw.choice(IDS).format, range(1, count))) for count in (draw.randint(3, 14), 5)
    )
    lists = {student: draw.sample(schools, draw.randint(1, 3)) for student in students}
    tables = {
        "schools": [["school", "capacity"], *([slipped(each), number(2)] for each in schools)],
        "students": [["student", "student_name", "type", "lottery", "latitude", "longitude"]],
    }
    for place, student in enumerate(students):
        own = [f"Child {place}", draw.choice(["low", "other"])]
        tables["students"].append([*map(slipped, [student, *own]), *map(number, (place, 1.5, -2))])
    if seed % 3:
        rows = [
            [slipped(student), slipped(school), number(rank), number(draw.randint(1, 3))]
            for student, listed in lists.items()
            for rank, school in enumerate(listed, 1)
        ]
        rows += draw.sample(rows, draw.random() < 0.1)
        tables["applications"] = [["student", "school", "rank", "priority"]]
        tables["applications"] += draw.sample(rows, len(rows)) if seed % 2 else rows
        if draw.random() < 0.3:
            del tables["students"]
    else:
        tables["students"][0] += ["choice_1", "choice_2", "choice_3"]
        for row, listed in zip(tables["students"][1:], lists.values(), strict=True):
            row += map(slipped, listed)

    folder.mkdir()
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_bytes(_as_text(rows, draw, rate))
    return folder


def _as_text(rows, draw, rate):
    separator, end = draw.choice(",,;\t"), draw.choice(["\n", "\r\n", "\r"])
    always = draw.random() < 0.2

    def cell(text):
        needed = always or any(each in text for each in (separator, "\n", '"'))
        return '"' + text.replace('"', '""') + '"' if needed else text

    lines = ["Admissions"] * (draw.random() < 0.2)
    for row in rows:
        lines.append(separator.join(map(cell, row)))
        if draw.random() < 2 * rate:
            lines.append(draw.choice([*ODD_LINES, separator.join(rows[0])]))
    text = end.join(lines) + draw.choice(["", end, end, end + "\x1a"])
    encoding = draw.choice(["utf-8"] * 5 + ["utf-8-sig"] * 3 + ["utf-16", "cp1252"])
    return text.encode(encoding, errors="replace")
