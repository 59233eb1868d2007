"""Random tables in random dialects come back equal, or with a message."""

import random

import pytest

from dirframe.files import text_table
from tests.files.readers import columns, heard

NAMES = ["site", "dec", "inc", "az", "Wind Direction", "dip (°)", "k", "group", "bird_id"]
AWKWARD = ["SE", "N", "NA", "2s", "% clay", "a,b", "m", "α95", "x;y", 'the "best"', "Mean"]
ORDINARY_CELLS = [
    lambda r: r.randrange(360),
    lambda r: round(r.uniform(-90, 90), 1),
    lambda r: round(r.uniform(0, 360), 2),
    lambda r: r.choice(["A", "B", "control", "Old Mill"]),
    lambda r: r.choice(["N", "NE", "SSW", "W", "E"]),
    lambda r: f"{r.randrange(24):02}:{r.randrange(60):02}",
    lambda r: f"PB{r.randrange(40)}",
]
AWKWARD_CELLS = [
    lambda r: r.choice(["NA", "None", "a, b", "x;y", '5" core', "Köln", "045E1", "deg", "m"]),
    lambda r: r.choice(["N", "calm", "SW", "VRB"]),
    lambda r: r.choice(["#7", "%1", "A", "B", "C", "D"]),
    lambda r: r.choice(["N30E", "S5W", "045/30SE", "10°30'"]),
]


def table(r, awkward):
    n, makers = r.choice([3, 5, 12, 40, 150]), ORDINARY_CELLS + AWKWARD_CELLS * awkward
    names = r.sample(NAMES + AWKWARD * awkward, r.randint(1, 5))
    found = {}
    for name in names:
        make, gaps = r.choice(makers), r.choice([0, 0, 0.1])
        found[name] = [None if i > 1 and r.random() < gaps else make(r) for i in range(n)]
        if awkward and n > 10 and r.random() < 0.1:
            found[name] = [f"1.{i + 1}" for i in range(n)]
    found[r.choice(names)] = [r.choice(ORDINARY_CELLS[:3])(r) for _ in range(n)]
    return found


def written(r, found):
    sep = r.choice(",,;\t| ")
    comma = sep in ";\t" and r.random() < 0.5
    always, pad = r.random() < 0.25, " " * (sep in ",;|" and r.random() < 0.2)

    def text(cell):
        if cell is None:
            return '""' if sep == " " else ""
        if not isinstance(cell, str):
            return str(cell).replace(".", ",") if comma else str(cell)
        return '"' + cell.replace('"', '""') + '"' if always or {sep, '"'} & set(cell) else cell

    lines = [
        (sep + pad).join(map(text, row)) for row in (found, *zip(*found.values(), strict=True))
    ]
    if r.random() < 0.2:
        lines.insert(r.randint(1, len(lines)), r.choice(["", "# checked again"]))
    top = r.choice([[], [], ["Readings from the spring survey of 2020", ""], ["# made by hand"]])
    content = r.choice(["\n", "\r\n"]).join(top + lines + [""] * r.randint(0, 2))
    return content.encode(r.choice(["utf-8", "utf-8-sig", "utf-16"]))


@pytest.mark.parametrize("block", [64, 1 << 16])
@pytest.mark.parametrize(("awkward", "most"), [(False, 0.03), (True, 0.25)])
def test_round_trip(awkward, most, block, monkeypatch):
    monkeypatch.setattr(text_table, "_BLOCK", block)
    runs, messages = 250, 0
    for seed in range(runs):
        r = random.Random(f"{seed} {block}")
        found = table(r, awkward)
        content = written(r, found)
        frame, said = heard(content)
        messages += bool(said)
        assert said or columns(frame) == found, content
    assert messages <= most * runs
