"""Each layout gives its right table: in silence if it is plain, and otherwise with a message."""

import ast
import re

import pytest

from dirframe.files.grid import to_frame
from tests.files.readers import columns, heard

AZ = {"site": ["A", "B"], "az": [10, 20]}
IDS = [f"1.{i}" for i in range(1, 13)]
PLAIN = [
    (",az\n0,10\n1,20\n", {0: [0, 1], "az": [10, 20]}),
    ('"az" "g"\n"1" 10 "a"\n"2" 20 "b c"\n', {0: [1, 2], "az": [10, 20], "g": ["a", "b c"]}),
    ('"az"\n"1" 10\n"2" 20\n', {0: [1, 2], "az": [10, 20]}),
    ('"az"\t"g"\n"x"\t10\t"a"\n"y"\t20\tNA\n', {0: ["x", "y"], "az": [10, 20], "g": ["a", None]}),
    ("az g\n1 10 a\n2 20 b\n", {0: [1, 2], "az": [10, 20], "g": ["a", "b"]}),
    (
        '"","g","az"\n"1","a",10\n"2",NA,NA\n"3","NA",30\n',
        {0: [1, 2, 3], "g": ["a", None, "NA"], "az": [10, None, 30]},
    ),
    ('g,az\n"a, b",10\nNA,20\n', {"g": ["a, b", "NA"], "az": [10, 20]}),
    (
        "#YY MM WDIR\n#yr mo degT\n2020 1 10\n2020 2 20\n",
        {"YY": [2020, 2020], "MM": [1, 2], "WDIR": [10, 20]},
    ),
    ("age,az\n(ka),-\n1,10\n2,20\n", {"age": [1, 2], "az": [10, 20]}),
    ("site,az\n-,[°]\nA,10\nB,20\n", AZ),
    ("site,az\nname,degrees\nA,10\nB,20\n", AZ),
    (
        "Station,Wind Direction\nA,N\nA,NE\nB,SW\n",
        {"Station": ["A", "A", "B"], "Wind Direction": ["N", "NE", "SW"]},
    ),
    (
        "Station,Wind Direction\nA,calm\nA,NE\nB,SW\n",
        {"Station": ["A", "A", "B"], "Wind Direction": ["calm", "NE", "SW"]},
    ),
    *(
        (f"group,angle,{name}\nA,10,1.2\n", {"group": ["A"], "angle": [10], name: [1.2]})
        for name in ("SE", "N", "NA", "2s")
    ),
    ("site,SE\nA,1\nB,2\n", {"site": ["A", "B"], "SE": [1, 2]}),
    ("az;n\n10,5;1.000\n12,5;950\n", {"az": [10.5, 12.5], "n": [1000, 950]}),
    ("az;n\n10,5;1.000,5\n12,5;950\n", {"az": [10.5, 12.5], "n": [1000.5, 950]}),
    ('az,n\n10.5,"1,000"\n12.5,950\n', {"az": [10.5, 12.5], "n": [1000, 950]}),
    ("id,az\n" + "".join(f"{i},5\n" for i in IDS), {"id": IDS, "az": [5] * 12}),
    ("id;az\n" + "".join(f"{i};5,5\n" for i in IDS), {"id": IDS, "az": [5.5] * 12}),
    ("% clay,az\n5,10\n6,20\n", {"% clay": [5, 6], "az": [10, 20]}),
    ("#,az\n5,10\n6,20\n", {"#": [5, 6], "az": [10, 20]}),
    ("% site az\nA 10\nB 20\n", AZ),
    ("10 50\n20 55\n15 45\n", {0: [10, 20, 15], 1: [50, 55, 45]}),
    (
        "Site    Wind dir\nOld Mill   10\nB     20\n",
        {"Site": ["Old Mill", "B"], "Wind dir": [10, 20]},
    ),
    ("A survey in the hills\nsite az\nA 10\nB 20\n", AZ),
    ("A survey\nsite,az\nA,10\nB,20\n# the end\n", AZ),
    ("# a remark\n" * 2000 + "site,az\nA,10\nB,20\n", AZ),
    ('site,az\n"A\nhill",10\nB,20\n', {"site": ["A\nhill", "B"], "az": [10, 20]}),
    ("az\n10 30 00\n20 15 00\n", {"az": ["10 30 00", "20 15 00"]}),
    ("site,az\nA,10°30'15\"\nB,20°\n", {"site": ["A", "B"], "az": ["10°30'15\"", "20°"]}),
    ("g,note\nA,x;y\nB,u;v\n", {"g": ["A", "B"], "note": ["x;y", "u;v"]}),
    ("a,b\nx,y\nx,z\n", {"a": ["x", "x"], "b": ["y", "z"]}),
]
REPORTED = [
    ("site,az\nA,10\nB,20\nMean,15\nSD,7\n", AZ, "lines 4, 5"),
    ("A,,\nB,1,2\nC,3,4\n", {0: ["B", "C"], 1: [1, 3], 2: [2, 4]}, "line 1"),
    ("site,az\nA,10\nB,20\nMean,15\n", AZ, "line 4"),
    ("site,az\nA,10\nB,20\nSource: our notes,\n", AZ, "line 4"),
    ("site,az\nA,10\nsecond day\nB,20\n", AZ, "line 3"),
    ("site,az\nA,10\nsite,az\nB,20\n", AZ, "line 3"),
    ("Latitude,45.2\nHeight,120\n\nsite,az\nA,10\nB,20\n", AZ, "lines 1, 2"),
    ("site,az\nA,10\n#7,\nB,20\n", AZ, "line 3"),
    ("Site Wind dir\nA 10\nB 20\n", {0: ["A", "B"], 1: [10, 20]}, "line 1"),
    ("a,b,c\n1,2,3\n4,5\n6,7,8\n", {"a": [1, 4, 6], "b": [2, 5, 7], "c": [3, None, 8]}, "line 3"),
    ("g,az\nA,lost\nB,1\nC,2\n", {"g": ["A", "B", "C"], "az": ["lost", "1", "2"]}, "'lost'"),
    ("id,az\n07,1\n7,2\n", {"id": ["07", "7"], "az": [1, 2]}, "left as text"),
]


@pytest.mark.parametrize(("content", "table"), PLAIN, ids=lambda each: repr(each)[:40])
def test_plain(content, table):
    frame, said = heard(content)
    assert said == []
    assert columns(frame) == table


@pytest.mark.parametrize(
    ("content", "table", "message"), REPORTED, ids=lambda each: repr(each)[:40]
)
def test_reported(content, table, message):
    frame, (said,) = heard(content)
    assert message in said
    assert columns(frame) == table


@pytest.mark.parametrize(
    ("content", "tables"),
    [
        ("site,az,k\nA,10,3\n#7,50,\n", [{"site": ["A"]}, {"site": ["A", "#7"]}]),
        ("site,az\n#7,50\nA,10\nB,20\n", [{"az": [10, 20]}, {"az": [50, 10, 20]}]),
        ("site,az\nBrčko,10\n".encode("cp1250"), [{"site": ["Brčko"]}]),
        ("Birds\n\nbird,0,30\nA,10,20\nB,5,2\n", [{"30": [20, 2]}]),
        ("A,lost,5\nB,10,6\nC,20,7\n", [{2: [5, 6, 7]}]),
        ("0,1\n10,50.5\n20,55\n", [{"0": [10, 20]}]),
        ("g\tn\na\t1,234\nb\t2,500\n", [{"n": [1.234, 2.5]}, {"n": [1234, 2500]}]),
        ("g;n\na;1.000\nb;950\n", [{"n": [1000, 950]}]),
        ("12,5\n13,25\n", [{0: [12.5, 13.25]}, {0: [12, 13]}]),
        ("#a,1\n#b,2\n", [{1: [1, 2]}]),
        ("Our survey\n\nm\n5\n6\n", [{"m": [5, 6]}]),
        ("Title\n10 20\n30 40\n", [{0: [10, 30]}]),
        ("a,b\n", [{0: ["a"]}]),
    ],
)
def test_advice_runs_as_written(content, tables):
    _, (said,) = heard(content)
    calls = re.findall(r'(?:skiprows=\d+, )?\w+=(?:"[^"]+"|True|False|\d+)', said)
    for call, table in zip(calls, tables, strict=True):
        keywords = ast.parse(f"read({call})", mode="eval").body.keywords
        frame, later = heard(content, **{k.arg: ast.literal_eval(k.value) for k in keywords})
        assert said not in later
        assert table.items() <= columns(frame).items()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("second", [["", "(ka)", "-"], ["-", "-", "-"], ["site", "age", "az"]])
def test_a_workbooks_second_line_of_header(second):
    rows = [["site", "age", "az"], second, ["A", 1.5, 10], ["B", 2, 20]]
    assert columns(to_frame(list(enumerate(rows, 1)))) == {**AZ, "age": [1.5, 2]}


def long_file(line, sep=","):
    """Line 10,002 is in a block of its own, far from the sample and from the end."""
    rows = [f"g{i % 7},{i},1.{i % 9 + 1},{i % 359 - 179.25}" for i in range(20_000)]
    return "\n".join(["g,n,id,az", *rows[:10_000], line, *rows[10_000:], ""]).replace(",", sep)


@pytest.mark.parametrize("sep", ",\t ")
@pytest.mark.parametrize(
    ("line", "rows", "message"),
    [
        ("g1,5,1.1,10,5", None, "line 10002 has 5 cells"),
        ("#7,5,1.1,10", None, "line 10002 begins with #"),
        ('"g1,5,1.1,10', ..., ""),
        ("g1,5,1.1", ..., "line 10002"),
        ("g,n,id,az", 20_000, "line 10002"),
        ("later", 20_000, "line 10002"),
        ("g1,5,1.1,calm", 20_001, "'calm'"),
        ("g1,5,1.1,inf", 20_001, "'inf'"),
        ("g1,045E1,1.1,10", 20_001, "'045E1'"),
        ("g1,05,1.1,10", 20_001, "'n' is left as text"),
    ],
)
def test_what_the_sample_did_not_foresee(line, rows, message, sep):
    frame, said = heard(long_file(line, sep))
    if not message:  # between spaces, a lone quotation mark is part of its cell
        assert "never closed" in said[0] if frame is None else len(frame) == 20_001
        return
    assert len(said) == 1 and message in said[0]
    assert rows is ... or (frame is None if rows is None else len(frame) == rows)


@pytest.mark.parametrize("line", ["", ",,,", " , , , ", "# a remark, with, three, commas"])
def test_blanks_and_comments_far_down(line):
    frame, said = heard(long_file(line))
    assert (len(frame), said, frame.n.dtype) == (20_000, [], "int64")


def test_ids_that_differ_only_far_down():
    frame, _ = heard(long_file("g1,5,1.10,10"))
    assert frame.id.nunique() == 10
