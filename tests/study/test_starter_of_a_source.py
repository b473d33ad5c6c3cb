"""What `init` makes of a source's curve, reference points and iterations."""

import gzip
import json

import numpy as np
import pytest
from assessments import long_rows, made_up, save_workbook
from made_up import FEMALE, one_sex, part, recruits, serve, study
from support import references, shared, told

import hcrpipe
from hcrpipe.stocks.knowledge import Productivity, Uncertainty
from hcrpipe.stocks.loading import load_stock
from hcrpipe.study.document import read_document

FLAT = "cannot show recruitment overfishing"


@pytest.mark.parametrize(
    ("curve", "is_flat"),
    [
        ({"curve": "constant", "recruits": 1000.0}, True),
        ({"curve": "beverton_holt", "a": 1000.0, "b": 1.0}, True),
        ({"curve": "beverton_holt", "steepness": 0.9, "unfished_recruits": 1000.0}, False),
    ],
)
def test_a_flat_curve_is_marked_while_it_is_kept(curve, is_flat, monkeypatch, tmp_path, cli):
    serve(monkeypatch, one_sex(productivity=Productivity(curve | {"sd": 0.3})))
    path = tmp_path / "study.yaml"
    assert (FLAT in cli("init", tmp_path, "-o", path)[1]) == is_flat
    assert (f"CHECK: it {FLAT}" in path.read_text()) == is_flat
    first = read_document(path).data | {"replicates": 2}
    assert (FLAT in told(hcrpipe.run(first))) == is_flat
    assert FLAT not in told(hcrpipe.run(study()))
    ours = references(first)
    middle = min(ours("f_msy")[0], 2 * ours("f_spr40")[0])
    assert 1.4 < first["rules"][0]["f"]["to"] / middle < 2.9


def test_points_of_f_are_carried_only_in_the_sources_measure(monkeypatch, tmp_path, cli):
    serve(monkeypatch, one_sex(productivity=Productivity(reference_points={"f_pa": 0.3, "bpa": 9})))
    assert "0.3 not computed" in cli("inspect", tmp_path)[1]
    cli("init", tmp_path, "-o", tmp_path)
    assert "  # f_pa: 0.3  # the source's own" in (tmp_path / "study.yaml").read_text()
    other = json.loads(cli("inspect", tmp_path, "--json", "--set", "fbar_ages=[1,2]")[1])
    assert other["reference_points"] == {"bpa": {"source": 9, "ours": None}}
    assert "f_pa cannot be compared" in " ".join(other["notes"])


def with_iterations():
    numbers = np.array([part(FEMALE, recruits(seed))["numbers"] for seed in range(12)])
    return one_sex(uncertainty=Uncertainty(iterations={"numbers": numbers}))


def test_the_shares_of_curves_are_those_of_the_iterations(monkeypatch):
    serve(monkeypatch, with_iterations())
    curve = {"curve": "averaged", "candidates": ["ricker", "hockey_stick"]}
    drawn = study(48, recruitment=curve, uncertainty="source")
    shares = hcrpipe.run(drawn)["stock_recruit_fits"].set_index("curve")["share"]
    simulated = references(drawn).model.recruitment.curve
    is_ricker = simulated.recruits(np.array([1e7])) < 0.999 * simulated.recruits(np.array([1e6]))
    is_ricker |= simulated.recruits(np.array([1e7])) == 0
    assert shares["ricker"] == pytest.approx(is_ricker.mean())


def test_medians_of_iterations_are_not_called_rounding(tmp_path):
    reading = with_iterations()
    ours = load_stock(tmp_path, reading, {"natural_mortality": 1}).ssb  # a whole number will do
    reading.ssb = {year: x * (1 + 0.015 * (-1) ** year) for year, x in ours.items()}
    assert "iterations' median" in " ".join(load_stock(tmp_path, reading, {}).warnings)


def test_a_workbook_may_be_gzipped(tmp_path):
    path = save_workbook(tmp_path / "s.xlsx", {"stock": long_rows(made_up())})
    (packed := tmp_path / "s.xlsx.gz").write_bytes(gzip.compress(path.read_bytes()))
    assert hcrpipe.read_stock(packed).ssb == hcrpipe.read_stock(path).ssb


def test_the_starter_says_how_to_keep_the_fleets_apart(tmp_path, cli):
    path = tmp_path / "study.yaml"
    cli("init", shared("data/ss3/petrale_1sex"), "-o", path)
    [hint] = [line for line in path.read_text().splitlines() if "# fleets: source" in line]
    first = read_document(path).data | {"replicates": 2}
    first["stock"] |= {"fleets": "source", "selectivity_years": json.loads(hint.split(": ")[-1])}
    assert len(hcrpipe.load_study(first).fleets) == 2
