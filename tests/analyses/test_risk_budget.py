"""Switching a source off gives what a study written without it gives."""

import made_up
import numpy as np
import pytest
from scipy.stats import norm
from support import ROOT, calm, herring, metric, seeds, small

import hcrpipe
from hcrpipe.engine.simulate import Simulation
from hcrpipe.engine.uncertainties import included_sources, without_sources
from hcrpipe.study.scenarios import merge

RULE = {"name": "ramp", "type": "ramp", "f": 0.4, "upper": 40000}
FITTED = {"curve": "hockey_stick", "fit": "bootstrap", "bootstrap": "pairs", "autocorrelation": 0.5}
EVERYTHING = {
    "name": "everything",
    "replicates": 40,
    "years": 12,
    "metrics": ["catch", "ssb", "risk1", "risk3"],
    "stock": {
        "model": "age_structured",
        "source": str(ROOT / "docs/tutorial/assessment"),
        "recruitment": FITTED,
        "start": {"sd": 0.3},
        "natural_mortality": {"uniform": [0.15, 0.25]},
        "drift": ["weight"],
        "survival_sd": 0.1,
    },
    "management": {
        "assessment_error": {"sd": 0.3, "bias": 0.1},
        "implementation_error": {"sd": 0.2},
    },
    "reference_points": {"blim": 35000},
    "rules": [RULE],
}
WRITTEN_WITHOUT = {
    "start": {"stock": {"start": None}},
    "productivity": {"stock": {"recruitment": {"fit": "best", "bootstrap": None}}},
    "natural_mortality": {"stock": {"natural_mortality": 0.2}},
    "autocorrelation": {"stock": {"recruitment": {"autocorrelation": 0}}},
    "biology": {"stock": {"resample": False}},
    "drift": {"stock": {"drift": None}},
    "survival": {"stock": {"survival_sd": None}},
    "assessment": {"management": {"assessment_error": {"sd": 0}}},
    "implementation": {"management": {"implementation_error": None}},
}


@pytest.fixture(scope="module")
def budget():
    entry = {"type": "risk_budget", "metrics": ["ssb", "risk3"]}
    return hcrpipe.run(EVERYTHING | {"analyses": [entry]})


@pytest.mark.parametrize("source", WRITTEN_WITHOUT)
def test_a_source_switched_off_is_the_study_written_without_it(budget, source):
    rows = budget["risk_budget"].query("source == @source").set_index("metric")
    plain = hcrpipe.run(merge(EVERYTHING, WRITTEN_WITHOUT[source]))
    for name in ("ssb", "risk3"):
        assert rows["without_source"][name] == pytest.approx(metric(plain, name)["ramp"], rel=1e-7)
        assert rows["with_source"][name] == metric(budget, name)["ramp"]
    assert abs(rows["added"]["ssb"]) > 1e-3
    assert source not in set(plain["uncertainty_sources"].query("included")["source"])


def test_the_budget_has_just_the_sources_that_are_included(budget):
    included = set(budget["uncertainty_sources"].query("included")["source"])
    assert included == {*WRITTEN_WITHOUT, "recruitment"}
    assert set(budget["risk_budget"]["source"]) == {*included, "all"}


def test_a_lognormal_start_adds_the_risk_of_its_closed_form(monkeypatch):
    made_up.serve(monkeypatch, made_up.one_sex())
    study = made_up.study(20_000, start={"sd": 0.4, "correlation": 1}) | {"years": 1}
    study["stock"]["recruitment"] = {"curve": "constant", "recruits": 1000}
    ssb = metric(hcrpipe.run(merge(study, {"replicates": 1, "stock": {"start": None}})), "ssb")
    study |= {
        "reference_points": {"blim": 0.6 * ssb["rule"]},
        "analyses": [{"type": "risk_budget"}],
    }
    [row] = hcrpipe.run(study)["risk_budget"].query("source == 'start'").itertuples()
    assert row.added == pytest.approx(norm.cdf((np.log(0.6) + 0.4**2 / 2) / 0.4), abs=0.008)


STOCKS = [
    EVERYTHING,
    herring(),
    small("two-stage", rules=[{"type": "constant_f", "f": 0.1}]),
    small("binned-rules", rules=[{"type": "constant_f", "f": 0.1}]),
    small("allocation", rules=[{"type": "constant_f", "f": 0.1}]),
    herring()
    | {"stock": {"model": "age_structured", "source": str(ROOT / "docs/examples/case.inp")}},
]


@pytest.mark.parametrize("seed", seeds(3, 3))
def test_with_every_source_off_all_replicates_are_alike(seed):
    """So no randomness escapes the list of sources, in any model."""
    pairing = hcrpipe.load_study(STOCKS[seed % len(STOCKS)] | {"seed": seed}).pairings[0]
    scenario, spreads = pairing.case.scenario, []
    for off in ([], included_sources(scenario)):
        run = Simulation(without_sources(scenario, off), pairing.rule, np.zeros(1, int), range(6))
        ssb = run.trajectories(range(8)).ssb[0]
        spreads.append((np.ptp(ssb, axis=0) / ssb.mean()).max())
    assert spreads[0] > 1e-3
    assert spreads[1] < 1e-12


def test_a_study_with_nothing_uncertain_is_refused():
    with pytest.raises(hcrpipe.InputError, match="nothing in the study is uncertain"):
        hcrpipe.load_study(calm(analyses=[{"type": "risk_budget"}]))


@pytest.mark.slow
def test_the_report_says_what_is_in_and_out_beside_the_risk(tmp_path):
    study = merge(EVERYTHING, WRITTEN_WITHOUT["drift"]) | {"analyses": [{"type": "risk_budget"}]}
    hcrpipe.run(study, out=tmp_path, report=True)
    page = (tmp_path / "everything/report.html").read_text(encoding="utf-8")
    answer = page.partition('id="answer"')[2].partition("</section>")[0]
    included, left_out = answer.partition("The risks include")[2].split("The risks leave out")
    assert "varying survival" in included
    assert "lasting drift" in left_out
    assert "other models of the stock" in left_out
    assert "without varying recruitment" in page


def test_a_resampled_covariate_is_varying_recruitment(monkeypatch):
    made_up.serve(monkeypatch, made_up.one_sex())
    study = made_up.study(6) | {"years": 5}
    covariate = {"coefficient": 1, "values": [0, np.log(3)], "first_year": 1990}
    study["stock"]["recruitment"] = {"curve": "constant", "recruits": 1000}
    doubled = covariate | {"values": [np.log(2)], "after": "last"}
    plain = hcrpipe.run(merge(study, {"stock": {"recruitment": {"covariate": doubled}}}))
    study["stock"]["recruitment"]["covariate"] = covariate | {"after": "resampled"}
    budget = hcrpipe.run(study | {"analyses": [{"type": "risk_budget", "metrics": ["ssb"]}]})
    [row] = budget["risk_budget"].query("source == 'recruitment'").itertuples()
    assert row.without_source == pytest.approx(metric(plain, "ssb")["rule"], rel=1e-9)


OF_ITS_STOCK = {*WRITTEN_WITHOUT, "recruitment"} - {"assessment", "implementation"}


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ({"type": "catch_options"}, set()),
        ({"type": "catch_options", "stochastic": True}, OF_ITS_STOCK),
        ({"type": "ices_msy"}, OF_ITS_STOCK - {"drift"} | {"implementation"}),
    ],
    ids=["deterministic", "stochastic", "eqsim"],
)
def test_a_study_with_no_rules_has_the_sources_of_its_analysis(entry, expected):
    own = {"f": [0, 0.1, 0.2, 0.3, 0.4]} if entry["type"] == "ices_msy" else {"options": [{"f": 0}]}
    results = hcrpipe.run(EVERYTHING | {"rules": [], "analyses": [entry | own]})
    assert set(results["uncertainty_sources"].query("included")["source"]) == expected
