"""The parser of the text that R's `dget` reads."""

import math
from pathlib import Path

import pytest

from hcrpipe.core.errors import InputError
from hcrpipe.stocks.readers.r import dump


def parse(text):
    return dump.parse(Path("x.rdat"), text)


def test_the_parser_reads_what_dput_writes():
    root = parse(
        """list(a = 1L, `b c` = -2:1, "d" = c(x = 1.5e+003, y = -.5), e = NULL, # remark
        f = structure(c(TRUE, FALSE), dim = 2:1), g = "say \\" # )", h = numeric(0),
        i = structure(list(7, 8), .Names = c("p", "q")), inf = 3)"""
    )
    assert [root.get(x).items for x in ("a", "b c", "d", "e", "f", "h", "inf")] == [
        *([1], [-2, -1, 0, 1], [1500, -0.5]),
        *([], [1, 0], [], [3]),
    ]
    assert root.get("f").attributes["dim"].items == [2, 1]
    assert root.get("g").items == ['say \\" # )']
    assert root.get("i").get("q").items == [8]


@pytest.mark.parametrize("word", ["NA", "NA_real_", "NaN", "-Inf", "-nan(ind)", "1.#QNAN0e+000"])
def test_the_parser_reads_every_spelling_of_a_missing_value(word):
    first, missing, last = parse(f"c(1, {word}, 2)").items
    assert (first, math.isnan(missing), last) == (1, True, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("list(a = sqrt(4))", r"sqrt\(\) is code, not data in a"),
        ("list(a = 1 + 1)", "comma is missing"),
        ("list(a = b)", "not a value"),
        ("list(1) list(2)", "not one R object"),
        ("structure()", "empty"),
        ("c(1:999999999)", "too long"),
        ("list(" * 5000, "nested"),
    ],
    ids=lambda text: text[:20],
)
def test_the_parser_refuses_what_is_not_plain_data(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_the_parser_reads_single_quotes():
    text = r"list('a' = 'x, (y)', b = c('it's', 'say \'no\''), c = 'a\'b')"
    root = parse(text)
    assert [root.get(x).items for x in "abc"] == [["x, (y)"], ["it's", r"say \'no\'"], [r"a\'b"]]


@pytest.mark.parametrize(("limit", "item"), [("_NUMBERS", "1,"), ("_OTHER_TOKENS", "'a',")])
def test_the_parser_stops_at_too_many_values(monkeypatch, limit, item):
    monkeypatch.setattr(dump, limit, 100)
    assert len(parse(f"c({item * 40}1)").items) == 41
    with pytest.raises(InputError, match="far more values"):
        parse(f"c({item * 200}1)")
