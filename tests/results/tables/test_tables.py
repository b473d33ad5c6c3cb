import csv

import pandas as pd
import pytest
from support import herring

import hcrpipe
from hcrpipe.results.writing import write_table


def test_text_that_looks_like_a_formula_is_defused_in_csv_and_kept_in_parquet(tmp_path):
    names = ["=1+1", "+a", "-a", "@a", " =a", 'a,"b"', "\xdeorskur"]
    write_table(tmp_path, "t", [pd.DataFrame({"rule": names, "value": -0.1})])
    with (tmp_path / "t.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["rule"] for row in rows] == ["'" + n for n in names[:5]] + names[5:]
    assert rows[0]["value"] == "-0.1"
    assert list(pd.read_parquet(tmp_path / "t.parquet")["rule"]) == names


def test_verdicts_are_computed():
    found = {"table": "reference_points", "where": {"name": "ssb_unfished"}, "column": "value"}
    published = [
        found | {"quantity": "near", "value": 600_001, "tolerance": 2, "explanation": "unused"},
        found | {"quantity": "far", "value": 600_003, "tolerance": 2},
        found | {"quantity": "known", "value": 1, "explanation": "a slip"},
        found | {"quantity": "floor", "value": 1, "relation": "at_least"},
        found | {"quantity": "ceiling", "value": 1, "relation": "at_most"},
    ]
    table = hcrpipe.run(herring(published=published))["reproduction"]
    assert " ".join(table.columns[:6]) == "quantity published computed tolerance verdict note"
    assert " ".join(table["verdict"]) == "matches differs explained matches differs"
    assert list(table["note"][:3]) == ["", "", "a slip"]


def test_results_record_how_they_were_made(tmp_path):
    hcrpipe.run(herring(seed=7), out=tmp_path)
    record = hcrpipe.load_results(tmp_path / "herring").provenance
    assert (record["format_version"], record["seed"]) == (1, 7)
    assert record["versions"]["pandas"] == pd.__version__
    assert record["study"]["scenarios"][0]["stock"]["plus_group"] is True


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "provenance.json").write_text('{"format_version": 99}')
    with pytest.raises(hcrpipe.InputError, match="newer"):
        hcrpipe.load_results(tmp_path)


@pytest.mark.parametrize("years", [500, 501])
def test_a_stock_that_starts_at_blim_is_not_below_it_however_long_the_run(years):
    study = herring(years=years, evaluate_last=years, reference_points={"blim": 150_000})
    study["stock"]["start"] = {"ssb": "blim"}
    assert hcrpipe.run(study)["risk_by_year"]["risk"][0] == 0
