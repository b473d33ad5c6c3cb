import re

import numpy as np
import pandas as pd
import pytest
from support import ROOT, herring

import hcrpipe
from hcrpipe.results.tables.reproduction import count_standings, describe_standings, reproduce
from hcrpipe.study.published import Published

TABLE = pd.DataFrame(
    {
        "scenario": ["printed", "printed", "printed", "other", "other", "other"],
        "year": [1, 2, 3, 1, 2, 3],
        "mean": [10.0, 20, 30, 10, 22, 33],
        "se": [0.3, 0.4, 1, 1, 1, 1],
    }
)
OTHER = {"inferred": "Another CV.", "where": {"scenario": "other"}}


def rows(**keys):
    entry = Published.model_validate(
        {"quantity": "{year}", "where": {"scenario": "printed"}} | keys
    )
    return reproduce([entry], lambda _: TABLE, {"printed": 300, "other": 300})


def counts(table):
    return list(count_standings(table).values())


def test_a_fallback_is_used_only_where_needed_and_each_value_counts_once():
    table = rows(value=[10, 22, 99], fallback=OTHER)
    assert table[["quantity", "computed", "verdict", "standing", "counted"]].values.tolist() == [
        ["1", 10, "matches", "holds as printed", True],
        ["2", 20, "explained", "differs for a known cause", False],
        ["2, under the inferred setting", 22, "matches", "holds under an inferred setting", True],
        ["3", 30, "differs", "differs for no known cause", True],
    ]
    assert list(table["note"].str.contains("Another CV.")) == [False, True, True, False]
    assert counts(table) == [1, 1, 0, 1]


def test_an_inferred_setting_explains_no_difference():
    assert counts(rows(value=[10, 20, 99], inferred="A grid.")) == [0, 2, 0, 1]
    assert counts(rows(value=[10, 20, 99], inferred="A grid.", explanation="A slip.")) == [
        0,
        2,
        1,
        0,
    ]


def test_a_fallback_can_drop_a_column_and_scale():
    fallback = {"inferred": "Doubled.", "where": {"scenario": None}, "times": 2}
    table = rows(value=660, take="max", times=10, fallback=fallback)
    assert list(table["computed"]) == [300, 660]


def test_a_restated_value_has_rows_but_no_count():
    table = rows(value=[10, 22, 99], fallback=OTHER, counted=False)
    assert (len(table), counts(table)) == (4, [0, 0, 0, 0])


def test_a_difference_carries_both_sampling_errors():
    minus = {"where": {"scenario": "printed", "year": 2}}
    table = rows(value=0, take="min", minus=minus, replicates=100, relation="at_least")
    assert table.loc[0, ["computed", "relation", "verdict"]].tolist() == [
        -10,
        "at_least",
        "differs",
    ]
    assert table["tolerance"].item() == pytest.approx(2.58 * 0.5 * np.sqrt(1 + 300 / 100))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"minus": {"where": {"year": 2}}}, "minus.*2 rows are selected"),
        ({"fallback": OTHER | {"where": {"yaer": 1}}}, "fallback.*no column 'yaer'"),
        ({"fallback": OTHER | {"where": {"year": 1}}}, "fallback.*3 published values, but 1 rows"),
    ],
)
def test_a_wrong_selection_is_named(keys, said):
    with pytest.raises(hcrpipe.InputError, match=re.compile(said, re.DOTALL)):
        rows(value=[10, 20, 30], **keys)


def test_a_table_from_before_standings_is_counted_by_its_verdicts():
    table = pd.DataFrame({"verdict": ["matches", "matches", "explained"]})
    assert describe_standings(table) == (
        "Published values: 2 hold as printed, 0 hold under an inferred setting, "
        "1 differs for a known cause and 0 differ for no known cause."
    )


def test_the_digest_gives_the_counts(tmp_path):
    found = {"table": "reference_points", "where": {"name": "ssb_unfished"}, "column": "value"}
    published = [
        found | {"quantity": "B0", "value": 600_000, "tolerance": 1, "inferred": "A guess."}
    ]
    hcrpipe.run(herring(published=published), out=tmp_path)
    digest = (tmp_path / "herring" / "summary.txt").read_text(encoding="utf-8")
    assert "0 hold as printed, 1 holds under an inferred setting" in digest


@pytest.mark.parametrize(
    "name", ["herring", "multi-year-abc", "binned-rules", "two-stage", "icelandic-saithe"]
)
def test_the_docs_give_the_counts_of_the_stored_tables(name):
    table = pd.read_csv(ROOT / "tests" / "stored" / name / "reproduction.csv")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    cells = " | ".join(map(str, counts(table)))
    assert f"(docs/papers/{name}.md) | {cells} |" in readme
    page = (ROOT / "docs" / "papers" / f"{name}.md").read_text(encoding="utf-8")
    assert describe_standings(table) in " ".join(page.split())
