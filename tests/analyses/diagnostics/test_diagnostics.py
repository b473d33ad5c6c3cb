"""What cannot have been meant is told, and what is sound is not."""

import numpy as np
import pytest
from support import CASES, ROOT, calm, case, metric, paths, references, save, told

import hcrpipe
from hcrpipe.analyses import analyses_of
from hcrpipe.analyses.diagnostics.study import doubts
from hcrpipe.models.age import fitting
from hcrpipe.study.scenarios import merge

PLAIN = {
    "replicates": 4,
    "years": 8,
    "stock": {
        "model": "age_structured",
        "ages": [1, 5],
        "natural_mortality": 0.3,
        "maturity": [0, 0.2, 0.7, 1, 1],
        "weight": [0.1, 0.4, 0.9, 1.4, 2.0],
        "selectivity": [0.1, 0.5, 1, 1, 1],
        "recruitment": {"curve": "beverton_holt", "steepness": 0.7, "unfished_ssb": 50_000},
        "start": {"depletion": 0.3},
    },
    "rules": [{"type": "constant_f", "f": 0.2}],
}


def before_running(study):
    study = hcrpipe.load_study(study)
    return "\n".join(row["message"] for row in doubts(study, analyses_of(study)))


def nested(key, value):
    first, _, rest = key.partition(".")
    return {first: nested(rest, value) if rest else value}


NOISE = {"sd": 0.3, "autocorrelation": 0.6, "bias": 0.2, "distribution": "normal"}
SETTINGS = {
    "management.control": "f",
    "management.quota_on": "landings",
    "management.lag": 2,
    "management.fishing_year_starts": 7,
    "management.last_quota": 1500,
    **{
        f"management.{error}.{key}": value
        for error in ("assessment_error", "implementation_error", "survey")
        for key, value in (NOISE | {"bias_correction": False}).items()
    },
    **{f"management.reference_point_error.f_msy.{k}": v for k, v in NOISE.items()},
    "reference_points.f_01": 0.2,
    "reference_points.btrigger": 30_000,
    "reference_points.msy": 3000,
    "stock.recruitment.autocorrelation": 0.6,
    "stock.recruitment.clip": 0.5,
    "stock.recruitment.bias_correction": False,
    "stock.start.correlation": 0.9,
    "stock.resample": False,
    "stock.length": [10, 20, 30, 35, 38],
    "stock.landed_fraction": [0.2, 0.6, 1, 1, 1],
}
CONTEXTS = {
    "a catch": {"rules": [{"type": "constant_catch", "catch": 2000}]},
    "an F": {"rules": [{"type": "constant_f", "f": "f_msy"}], "management": {"lag": 1}},
    "an F, controlled": {"management": {"control": "f"}},
    "an index": {"rules": [{"type": "rb", "lowest_index": 2e4}], "management": {"survey": {}}},
    "noise": {
        "rules": [{"type": "smoothed_harvest_rate", "rate": 0.1, "trigger": "6 * msy"}],
        "stock": {"recruitment": {"sd": 0.4}, "start": {"sd": 0.2}},
        "management": {"assessment_error": {"sd": 0.2}, "implementation_error": {"sd": 0.2}},
    },
}


@pytest.mark.parametrize("context", CONTEXTS)
@pytest.mark.slow
def test_every_setting_changes_the_result_or_is_warned_of(context):
    base = merge(PLAIN, CONTEXTS[context])
    expected, said, wrong = np.array(paths(base)), before_running(base), []
    for key, value in SETTINGS.items():
        if (study := merge(base, nested(key, value))) == base:
            continue
        try:
            changes = not np.allclose(paths(study), expected, rtol=1e-6, atol=0)
        except hcrpipe.InputError:
            continue  # such as a split year under control of F
        new = set(before_running(study).splitlines()) - set(said.splitlines())
        if changes == any("nothing" in line and key.startswith(line.split()[0]) for line in new):
            wrong.append((key, changes, new))
    assert not wrong


BARS = {"name": "bars", "caption": "Catch.", "kind": "bar", "x": "rule", "y": "catch_mean"}


def modified(*modifiers, **rule):
    return {"rules": [{"type": "constant_f", "f": 0.2, "modifiers": list(modifiers)} | rule]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (modified(f=75), "f is 75, 251 times the stock's Fmsy"),
        (modified(f=[0.2, 0.0002]), "f is 0.0002, 1/"),
        ({"years": 2050}, "years is 2050, which counts"),
        ({"years": 1995, "stock": {"first_year": 1980}}, "write years: 16"),
        ({"reference_points": {"blim": 2200 * 1e4}}, "blim is 2.2e+07"),
        ({"reference_points": {"blim": 10}}, "blim is 10, 1/"),
        ({"reference_points": {"msst": 9000}}, "Metrics read 'ssb_overfished'"),
        ({"reference_points": {"msy": 4000}}, "Metrics read 'catch_msy'"),
        ({"management": {"last_quota": 4e6}}, "last_quota is 4e+06"),
        ({"management": {"assessment_error": {"bias": 20}}}, "write 20% as 0.2"),
        ({"stock": {"start": {"depletion": None, "numbers": [9, 6, 4, 3, 5]}}}, "starting SSB"),
        ({"stock": {"landings_weight": 2, "catch_weight": 1}}, "landings weigh 2 times the catch"),
        ({"stock": {"start": {"sd": [0.1, 0.2, 0.3, 0.4, 0.5]}}}, "stock.start.sd_by_age"),
        ({"rules": [{"type": "ramp", "f": 0.2, "upper": 15}]}, "upper is 15, 1/"),
        ({"rules": [{"type": "constant_catch", "catch": 3e6}]}, "catch is 3e+06"),
        ({"rules": [{"type": "p_star", "cv": 60}]}, "cv is 60"),
        ({"rules": [{"type": "p_star", "cv": 1, "cv_by_year": [1, 2]}]}, "only 1 of its years"),
        (modified("forecast"), "the lag is 0"),
        ({"figures": [BARS | {"log_x": True}]}, "figures[1].log_x changes nothing"),
        (
            {"published": [{"quantity": "q", "value": 1, "take": "max", "of": {"rule": "a"}}]},
            "published[1].of changes nothing",
        ),
        (
            modified({"type": "switch", "years": 3, "first": PLAIN["rules"][0]})
            | {"analyses": [{"type": "catch_options"}]},
            "catch_options leaves out the switch",
        ),
        ({"stock": {"catch_weight": [100, 400, 900, 1400, 2000]}}, "as if in another unit"),
        ({"stock": {"weight": [0.1, 0.4, 900, 1.4, 2]}}, "weight falls 643-fold"),
        ({"limits": {"aav": 20}}, "limits.aav is 20"),
        ({"limits": {"catch": 4e7}}, "limits.catch is 4e+07"),
        ({"reference_points": {"blim": 2e4, "btrigger": 1e4}}, "btrigger is below blim"),
        ({"metrics": ["catch"], "reference_points": {"ssb_depleted": 9000}}, "is not measured"),
        ({"rules": [{"type": "harvest_rate", "rate": 0.0002}]}, "rate is 0.0002"),
        ({"rules": [{"type": "p_star", "cv": 1, "policy": [[2e3, 0], [2e4, 0.4]]}]}, "a ratio"),
        (
            {
                "stock": {"length": [20, 30, 40, 50, 60]},
                "management": {"survey": {}},
                "rules": [{"type": "rfb", "lowest_index": 9000, "target_length": 450}],
            },
            "outside the stock's lengths",
        ),
        (
            modified({"type": "interval", "years": 4}, {"type": "quota_bounds", "max": 600})
            | {"management": {"control": "f"}},
            "later catches may pass them",
        ),
        (modified({"type": "max_change", "above": 9000}), "neither 'up' nor 'down'"),
        (modified({"type": "max_change", "up": 20}), "max_change.up is 20"),
        (modified({"type": "agreed_catches", "catches": [900] * 8}), "never used"),
        (modified({"type": "bins", "edges": [9000], "up_to": 2e4}), "up_to changes nothing"),
        ({"analyses": [{"type": "projection", "schedule": [{"f": 30}]}]}, "projection, f is 30"),
        (
            {
                "rules": None,
                "management": {"implementation_error": {"sd": 0.2}},
                "analyses": [{"type": "projection", "schedule": [{"f": 0.2}]}],
            },
            "implementation_error changes nothing, as no rule is simulated",
        ),
    ],
)
def test_told_before_anything_runs(changes, message, cli, tmp_path):
    status, text = cli("check", save(tmp_path, merge(PLAIN, changes)))
    assert (status, message in text) == (0, True), text


@pytest.mark.parametrize(("method", "grows"), [("held", False), ("projected", True)])
def test_a_buffers_mortality_is_asked_for_only_where_it_is_not_idle(method, grows):
    def said(**given):
        every = {"type": "interval", "years": 4, "method": method}
        return before_running(
            PLAIN | {"rules": [{"type": "forty_ten", "modifiers": [every]} | given]}
        )

    assert ("give the rule its natural_mortality" in said()) == grows
    assert ("natural_mortality changes nothing" in said(natural_mortality=0.3)) != grows


def test_a_sound_study_has_no_doubts(cli, tmp_path):
    assert cli("init", ROOT / "docs/tutorial/assessment", "--out", tmp_path / "s.yaml")[0] == 0
    assert "blim_clause: true" in (tmp_path / "s.yaml").read_text()
    for study in (PLAIN, tmp_path / "s.yaml", ROOT / "config/studies/herring.yaml"):
        assert not before_running(study)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "nothing in the study is random"),
        ({"evaluate_last": 1}, "one year is evaluated, so catch_cv, iav, aav are undefined"),
        (modified(f=[0, 0.2]), "in 1 of its 2 results nothing is caught"),
        ({"reference_points": {"ssb_msy": 0}}, "ssb_rel_msy is undefined"),
        (modified({"type": "quota_bounds", "max": 9000}), "'quota_bounds' never binds"),
        (
            modified({"type": "quota_bounds", "max": [8000, 9000]}),
            "every value of quota_bounds.max",
        ),
        ({"management": {"max_f": [3, 4]}}, "the same as in 'max_f=3'"),
        ({"evaluate_last": 6, "stock": {"start": {"depletion": 0.05}}}, "has not settled"),
    ],
)
def test_told_after_the_run(changes, message):
    assert message in told(hcrpipe.run(merge(PLAIN, changes)))


@pytest.mark.parametrize("keys", [{}, {"colour": "f"}, {"panels": "f"}, {"where": {"f": 0.1}}])
def test_rows_that_share_a_bar_are_told(keys):
    results = hcrpipe.run(PLAIN | modified(f=[0.1, 0.2]) | {"figures": [BARS | keys]})
    assert ("'bars', several rows share a bar" in told(results)) == (not keys)


def test_a_policy_inside_a_switch_has_its_caveats_under_the_modifiers_that_wrap_it():
    def said(*modifiers):
        return before_running(PLAIN | modified(*modifiers) | {"management": {"lag": 1}})

    inner = {"type": "ices", "f": 0.2, "trigger": 2e4, "blim_clause": True}
    switch, cap = {"type": "switch", "years": 3, "then": inner}, {"type": "max_change", "down": 0.2}
    assert "rule ices, it reads the stock as it was assessed" in said("forecast", switch)
    assert not said(cap, switch, "forecast")
    assert "rule ices, max_change.down" in said(switch, cap, "forecast")
    assert "rule ices, it reads" in said(switch | {"then": modified(switch)["rules"][0]})


def test_a_settled_run_with_a_cap_that_binds_has_no_warning():
    noisy = {"years": 80, "evaluate_last": 30, "stock": {"recruitment": {"sd": 0.4}}}
    study = merge(PLAIN, noisy | modified({"type": "max_change", "up": 0.05}) | {"replicates": 50})
    assert not told(hcrpipe.run(study))


def test_an_unread_msst_on_white_hake():
    assert "'ssb_overfished'" in before_running(case("unused-reference-point"))


def test_an_sd_for_each_age():
    study, by_age = case("sd-by-age", replicates=4000, years=1), [0.38, 0.2, 0.16, 0.34]
    assert "this is 4 scenarios" in before_running(study)
    study["stock"]["start"] = {"sd_by_age": by_age}
    assert np.log(references(study).model.first.numbers[1:]).std(axis=1) == pytest.approx(
        by_age[1:], rel=0.04
    )


def test_landings_weights_are_the_catchs_where_it_has_none():
    results = hcrpipe.run(case("landings-exceed-catch"))
    for name in ("catch", "landings"):
        assert metric(results, name).item() == pytest.approx(8105, abs=0.5)


def test_an_encoding_that_is_assumed_is_named(cli):
    assert "Windows-1252" in cli("check", CASES / "code-page-1251.yaml")[1]
    assert "Windows-1252" in told(hcrpipe.run(CASES / "code-page-1251.yaml"), "file")


def test_ices_msy_on_a_stock_that_has_not_settled():
    study = hcrpipe.load_study(case("short-equilibrium"))
    warned = hcrpipe.run(study)["warnings"].query("message.str.contains('not settled')")
    assert warned["scenario"].tolist() == ["short"]


def test_a_breakpoint_on_its_bound_with_a_second_optimum():
    text = told(hcrpipe.run(case("breakpoint-on-bound")), "fit")
    assert "on its bound (log likelihood -20.28): its breakpoint, 960.1" in text
    assert "2084 has log likelihood -22.04" in text


@pytest.mark.parametrize("seed", range(10))
def test_the_optima_of_a_breakpoint_are_those_of_a_fine_scan(seed):
    rng = np.random.default_rng(seed)
    ssb = rng.uniform(1, 10, 25)
    recruits = np.minimum(ssb, 3) * rng.lognormal(0, 0.8, 25)
    scan = np.unique([*np.geomspace(ssb.min(), ssb.max(), 5000), *ssb])
    sd = np.log(recruits / np.minimum(ssb, scan[:, None])).std(axis=1)
    around = np.pad(sd, 1, constant_values=np.inf)
    peaks = (sd < around[:-2]) & (sd < around[2:])
    found, likelihood = fitting.breakpoints(ssb, recruits)
    assert np.sort(found) == pytest.approx(scan[peaks], rel=1e-3)
    assert likelihood[0] == pytest.approx(-12.5 * (np.log(2 * np.pi * sd.min() ** 2) + 1), abs=1e-5)


def test_a_winner_at_the_end_of_its_range():
    tune = {"type": "tune", "rule": "plain", "parameters": {"f": [0.05, 0.2]}, "trials": 10}
    assert "f is at the end of its range, 0.2" in told(hcrpipe.run(calm(analyses=[tune])))


@pytest.mark.parametrize("of", [None, "catch"])
def test_quota_on_counts_without_rules_where_the_allocation_follows_it(of):
    gears = {"a": {"retention": [0, 0, 0.3, 1, 1]}, "b": {}}
    allocation = {"shares": {"a": 0.8, "b": 0.2}} | ({"of": of} if of else {})
    plan = {"quota_on": "landings", "allocation": allocation}
    study = merge(PLAIN, {"stock": {"fleets": gears}, "management": plan})
    study |= {"rules": [], "analyses": [{"type": "north_pacific", "recent_f": 0.2}]}
    assert ("quota_on changes nothing" in before_running(study)) == bool(of)
