"""The results as text: the report's formats, labelled projections, and grouped warnings."""

import re

import pandas as pd
from support import herring

import hcrpipe
from hcrpipe.report.digest import brief
from hcrpipe.report.labels import number
from hcrpipe.report.look import Look
from hcrpipe.report.page.tables import columns
from hcrpipe.report.warnings import grouped, grouped_table, warning_lines


def cells(line):
    return re.split(r"  +", line.strip())


def table(*rows):
    return pd.DataFrame(rows, columns=["scenario", "rule", "kind", "message"])


def test_the_summary_has_the_decision_tables_columns_and_formats(tmp_path):
    results = hcrpipe.run(herring(figures=None, analyses=None), out=tmp_path)
    titles, _, row = (results.folder / "summary.txt").read_text("utf-8").splitlines()[:3]
    main, best = [x for x in columns(Look(results)) if x["main"]], results["best"].iloc[-1]
    assert cells(titles) == ["Rule", *(x["title"] for x in main)]
    assert cells(row) == ["plain", *(number(best[f"{x['name']}_mean"], x["share"]) for x in main)]
    assert "%" in row


def test_each_projection_is_labelled_and_has_its_own_numbers(tmp_path):
    analyses = [
        {"type": "projection", "name": name, "schedule": [{"f": f}]}
        for name, f in (("low", 0.1), ("high", 0.5))
    ]
    scenarios = [{"name": "usual"}, {"name": "poor", "stock": {"recruitment": {"steepness": 0.5}}}]
    study = herring(figures=None, analyses=analyses, scenarios=scenarios)
    results = hcrpipe.run(study, out=tmp_path)
    last = results["projection"].query("year == 30 and quantity == 'ssb'")
    assert last["p50"].nunique() == 4
    short = brief(results.folder).tables
    assert len(short) <= 20
    for lines in (short, (results.folder / "summary.txt").read_text("utf-8").splitlines()):
        for row in last.itertuples():
            expected = [row.analysis, row.scenario, "30", number(row.p50)]
            assert expected in [cells(line)[:4] for line in lines]


def test_like_warnings_are_one_with_the_range_of_their_numbers():
    found = table(
        ("wet", "a", "collapsed", "the stock collapsed in 9% of replicates"),
        ("wet", "b", "collapsed", "the stock collapsed in 10.5% of replicates"),
        ("dry", "a", "collapsed", "the stock collapsed in 1e-03% of replicates"),
        ("wet", "a", "replicates", "unsure of risk1 for a (f=0.1) (0 +/- 0.2); 1,200 would do"),
        ("dry", "b+", "replicates", "unsure of risk1 for b+ (f=0.3) (0.1 +/- 0.01); 35 would do"),
    )
    assert warning_lines(found, 7) == [
        "Warning (2 times, in wet; dry, for a; b+): unsure of risk1 for a or b+; "
        "35 to 1,200 would do",
        "Warning (3 times, in wet; dry, for a; b): "
        "the stock collapsed in 1e-03% to 10.5% of replicates",
    ]
    assert grouped_table(found)["times"].tolist() == [2, 3]


def test_warnings_about_different_things_stay_apart_and_whole():
    messages = {
        ("wet", "unsure of risk1 (0 +/- 0.2)"),
        ("dry", "unsure of risk3 (0 +/- 0.2)"),
        ("wet", "the fleet 'trawl 1' fell short"),
        ("dry", "the fleet 'trawl 2' fell short"),
        ("wet", "age 3 was filled"),
        ("wet", "age 7 was filled"),
    }
    groups = grouped(table(*((where, "", "source", text) for where, text in sorted(messages))))
    assert {(*x.scenarios, x.message) for x in groups} == messages


def test_many_warnings_of_one_kind_crowd_out_no_other():
    many = [("", "", "limits", f"about {letter}") for letter in "abcdefghij"]
    lines = warning_lines(table(*many, ("", "", "scale", "f is too high")), 3)
    assert lines == [
        *(f"Warning: {x}" for x in ("about a", "about b", "f is too high")),
        "More warnings are in tables/warnings.csv: limits (8)",
    ]
