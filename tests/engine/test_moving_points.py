"""Dynamic unfished SSB, points that follow the biology, Fcrash, and relative starts."""

import copy
import re

import agepro
import numpy as np
import pytest
from support import ROOT, herring, metric, paths, references, shared, simulation, small, told
from typer.testing import CliRunner

import hcrpipe
from hcrpipe.cli import app
from hcrpipe.core.errors import InputError
from hcrpipe.engine.references import best_estimates
from hcrpipe.engine.turns import by_year
from hcrpipe.study.scenarios import merge

DYNAMIC = "ssb_unfished_dynamic"
M, R0, H = 0.2, 1000.0, 0.7
CLOSED = [{"name": "closed", "type": "constant_f", "f": 0}]


def plain(stock=(), **changes):
    """Every age is mature, fished and of weight 1, so SSB per recruit is 1 / (1 - exp(-Z))."""
    recruitment = {"curve": "beverton_holt", "steepness": H, "unfished_recruits": R0, "sd": 0}
    typed = {"model": "age_structured", "ages": [1, 4], "natural_mortality": M}
    typed |= {"maturity": 1, "weight": 1, "selectivity": 1, "recruitment": recruitment}
    study = {"name": "plain", "replicates": 3, "years": 12, "stock": merge(typed, dict(stock))}
    study |= {"management": {"control": "f"}, "rules": CLOSED}
    return merge(study, changes)


def settled_ssb(z, recruits=1.0, weight=1.0):
    """Beverton-Holt's equilibrium, with the unchanged stock's curve."""
    slope = 4 * H / (1 - H) * -np.expm1(-M)
    saturation = (5 * H - 1) / (1 - H) / R0 * -np.expm1(-M)
    return (recruits * slope * weight / -np.expm1(-z) - 1) / saturation


def at_f(f):
    return [{"name": "a", "type": "constant_f", "f": f}]


def dynamic(study):
    found = references(study)
    return by_year(found, DYNAMIC, range(found.scenario.years), found.model.columns)


def test_fcrash_and_the_f_at_any_ssb_have_their_closed_forms():
    found = references(plain(reference_points={"goal": 1234}))
    assert np.isnan(found("f_crash")).all()  # enough recruits spawn before any is caught
    for name, ssb in (("f_at_goal", 1234), ("f_at_1500", 1500), ("f_at_blim", found("blim"))):
        assert settled_ssb(M + found(name)) == pytest.approx(ssb, rel=1e-8)
    assert not found("f_at_99999").any()
    weak = references(plain({"recruitment": {"steepness": 0.4}}))
    assert weak("f_crash") == pytest.approx(-np.log(1 + 1.6 / 0.6 * np.expm1(-M)) - M, rel=1e-8)
    with pytest.raises(InputError, match="is not an SSB"):
        found("f_at_f_msy")


def test_a_study_keeps_its_own_points_of_the_new_names():
    own = {"f_crash": 0.9, "fcrash": 0.8, "f_at_blim": 0.7, DYNAMIC: 50, "blim": f"0.2 * {DYNAMIC}"}
    study = plain(reference_points=own, rules=at_f("f_at_blim"))
    assert (paths(study).f == 0.7).all()
    assert (by_year(references(study), "blim", range(12), 3) == 10).all()
    assert not references(study).follows_dynamic()


@pytest.mark.parametrize(
    ("start", "point"),
    [({"ssb": "1.5 * blim"}, 900), ({"ssb": 900}, 900), ({"f": "f_at_blim"}, 600)],
)
def test_a_start_may_be_relative_to_any_point(start, point):
    study = plain({"start": start}, reference_points={"blim": 600})
    assert paths(study).ssb[..., 0] == pytest.approx(point, rel=1e-7)


def test_each_replicate_starts_at_its_own_point():
    study = herring(replicates=4, years=10)
    study["stock"]["start"] = {"ssb": "0.5 * ssb_msy"}
    found = references(study)
    assert found.model.equilibrium(found.model.start_f).ssb == pytest.approx(0.5 * found("ssb_msy"))


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ({"ssb": "2 * ssb_unfished"}, "no constant F"),
        ({"ssb": f"0.5 * {DYNAMIC}"}, "follows from the start"),
        ({"f": "f_crash"}, "is empty"),
        ({"f": "f_msi"}, "f_msy"),
        ({"ssb": "blim", "f": 0.1}, "two starts"),
    ],
)
def test_a_start_that_cannot_be_is_refused(tmp_path, start, words):
    with pytest.raises(InputError, match=words):
        hcrpipe.run(plain({"start": start}), out=tmp_path)


@pytest.mark.parametrize("name", ["herring", "two-stage", "allocation"])
def test_dynamic_ssb_is_that_of_a_run_that_was_never_fished(name):
    study = small(name, rules=CLOSED)
    never = copy.deepcopy(study)
    if name == "two-stage":
        del never["stock"]["start_numbers"]
    else:
        study["stock"] = study["stock"] | {"start": {"depletion": 0.4}, "survival_sd": 0.1}
        never["stock"] = study["stock"] | {"start": {"f": 0}}
    assert dynamic(study) == pytest.approx(paths(never).ssb[0], rel=1e-12)
    assert dynamic(study).std(axis=0)[-1] > 0


@pytest.mark.parametrize("folder", ["simple_3.24", "simple_small"])
def test_dynamic_ssb_agrees_with_stock_synthesis(tmp_path, folder):
    """Its report has six digits."""
    report = shared(f"data/ss3/{folder}/Report.sso")
    text = report.read_text(encoding="latin-1").split("No_fishery_for_Z=M_and_dynamic_Bzero")[1]
    theirs = {int(y): float(x) for y, x in re.findall(r"(?m)^(\d+) (?:TIME|FORE) +(\S+) *$", text)}
    path = tmp_path / "study.yaml"
    CliRunner().invoke(app, ["init", str(report.parent), "--out", str(path)])
    scenario = hcrpipe.load_study(path).cases[0].scenario
    ours = best_estimates(scenario)(DYNAMIC)
    assert ours == pytest.approx(theirs[scenario.stock.first_year], rel=2e-5)


def test_a_sources_history_is_run_again_without_fishing():
    """By hand. The files are rounded, so their numbers follow from their F only to 4e-5."""
    source = str(ROOT / "docs" / "tutorial" / "assessment")
    recruitment = {"curve": "beverton_holt", "steepness": H, "unfished_recruits": 1e5, "sd": 0}
    stock = {"model": "age_structured", "source": source, "recruitment": recruitment}
    found = references(plain() | {"stock": stock | {"resample": False}})
    assessed, model = found.scenario.stock.assessed, found.model
    v, curve, lag = assessed.values, model.recruitment.curve, model.lag
    m = v["natural_mortality"]
    weight = v["maturity"] * v["spawning_weight"] * np.exp(-v["m_before_spawning"] * m)
    n = np.exp(-np.cumsum([0, *m[0, :-1]]))
    n[-1] /= 1 - np.exp(-m[0, -1])
    n *= curve.equilibrium_recruits(np.array([n @ weight[0]]))
    ssb, fished = [n @ weight[0]] * lag, [assessed.ssb[x] for x in assessed.years]
    for year, parents in enumerate(([fished[0]] * lag + fished)[: len(m)]):
        n[0] = v["numbers"][year, 0] * (curve.recruits(ssb[-lag]) / curve.recruits(parents))[0]
        ssb.append(n @ weight[year])
        alive = n * np.exp(-m[year])
        n = np.array([0, *alive[:-2], alive[-2] + alive[-1]])
    assert lag and not model.biology.maturity[0].any()
    assert found(DYNAMIC) == pytest.approx(n @ model.biology.spawner_weight[:, 0], rel=1e-4)


def test_advice_reads_dynamic_ssb():
    rule = {"name": "a", "type": "ramp", "f": 0.4, "upper": DYNAMIC}
    advised = hcrpipe.advise(plain(rules=[rule]), {"ssb": settled_ssb(M) / 4})
    assert advised.f == pytest.approx(0.1)


@pytest.mark.parametrize("fleets", [1, 2])
def test_points_follow_an_agepro_files_years(tmp_path, fleets):
    """Each year's are those of a file that has that year's values throughout."""

    def study(name, m, oldest, **more):
        (folder := tmp_path / name).mkdir()
        timed = f"0 {int(len(m) > 1)}"
        gears = [agepro.line(0.2, x, 1) for x in oldest for _ in range(fleets)]
        sections = {
            "NATMORT": [timed, *(agepro.line([x] * 3) for x in m), "0 0 0"],
            "FISHERY": [timed, *gears, *["0 0 0"] * fleets],
            "CATCH_WEIGHT": agepro.by_fleet(*[agepro.WEIGHT] * fleets),
            "HARVEST": ["0 0 0 0", *["0.1 0.1 0.1 0.1"] * fleets],
        }
        source = agepro.write_case(folder, fleets=fleets, **sections)
        stock = {"model": "agepro", "source": str(source), "moving_reference_points": True}
        return plain(rules=at_f("f_spr40"), years=4, **more) | {"stock": stock}

    update = {"reference_point_update": {}}
    moving = study("all", [0.2, 0.2, 0.4, 0.4], [0.6, 0.6, 0.6, 0.6], management=update)
    early, late = (references(study(str(m), [m], [0.6]))("f_spr40")[0] for m in (0.2, 0.4))
    assert early < late
    true = by_year(references(moving), "f_spr40", range(4), 1)[0]
    assert true == pytest.approx([early, early, late, late])
    assert paths(moving).f[0, 0] == pytest.approx([early, early, early, late])


def test_a_rule_that_keeps_an_equilibrium_follows_an_update():
    """Where the young are not fished, the biomass that goes with an SSB depends on M."""
    rule = {"name": "a", "type": "proportional_threshold", "threshold": 1000}
    rule |= {"f": 2, "threshold_in": "ssb"}
    stock = {"maturity": [0, 0, 1, 1], "changes": CHANGES[:1], "start": {"depletion": 0.8}}
    stock["selectivity"] = [0, 0, 1, 1]
    study = plain(stock, rules=[rule], management={"control": "quota"})
    updated = merge(study, {"management": {"reference_point_update": {}}})
    before, after = paths(study).catch[0, 0], paths(updated).catch[0, 0]
    assert after[:4] == pytest.approx(before[:4])
    assert after[4] != pytest.approx(before[4], rel=1e-3)


def test_thresholds_rules_and_the_metric_follow_dynamic_ssb(tmp_path):
    rule = {"name": "a", "type": "ramp", "f": 0.5, "lower": 0, "upper": f"0.8 * {DYNAMIC}"}
    study = plain(
        {"recruitment": {"sd": 0.7}},
        replicates=40,
        rules=[rule],
        reference_points={"blim": f"0.5 * {DYNAMIC}"},
        periods={"late": [7, 12]},
        metrics=["catch", "risk1", "risk3", "risk1_late", "ssb_rel_dynamic"],
    )
    path, unfished = paths(study), dynamic(study)
    ssb = path.ssb[0]
    assert path.f[0] == pytest.approx(0.5 * np.minimum(ssb / (0.8 * unfished), 1))
    results, below = hcrpipe.run(study, out=tmp_path), ssb < 0.5 * unfished
    assert 0.1 < below.mean() < 0.9
    expected = {
        "risk1": below.mean(),
        "risk3": below.mean(axis=0).max(),
        "risk1_late": below[:, 6:].mean(),
        "ssb_rel_dynamic": (ssb.sum(axis=1) / unfished.sum(axis=1)).mean(),
    }
    assert {x: metric(results, x)["a"] for x in expected} == pytest.approx(expected)
    table = results["reference_points_by_year"].query("name == @DYNAMIC")
    assert table["value"].to_numpy() == pytest.approx(unfished.mean(axis=0))
    assert not told(results, "unused")


def test_with_a_lag_a_rule_has_the_dynamic_ssb_of_its_assessment():
    study = plain({"recruitment": {"sd": 0.7}}, management={"lag": 2})
    study["rules"] = at_f(f"1e-5 * {DYNAMIC}")
    assert paths(study).f[0, :, 2:] == pytest.approx(1e-5 * dynamic(study)[:, :-2])


CHANGES = [
    {"of": "natural_mortality", "factor": 1.5, "from_year": 4},
    {"of": "recruitment", "factor": 0.6, "from_year": 4},
    {"of": "weight", "factor": 0.9, "from_year": 4},
]


def test_true_points_follow_the_biology_only_on_request():
    old, new = settled_ssb(M), settled_ssb(1.5 * M, 0.6, 0.9)
    for asked, later in ((None, old), (True, new)):
        study = plain({"changes": CHANGES, "moving_reference_points": asked})
        found = by_year(references(study), "ssb_unfished", range(12), 1)[0]
        assert found == pytest.approx([old] * 3 + [later] * 9)
    study = merge(study, {"years": 150, "rules": at_f("f_msy")})
    fished = paths(study).f
    assert (fished == references(study)("f_msy")[0]).all()  # the rules' do not move with them
    study = merge(study, {"management": {"reference_point_update": {"every": 5}}})
    at_end = references(study).in_year(149)
    assert paths(study).ssb[0, :, -1] == pytest.approx(at_end("ssb_msy"), rel=1e-6)


def test_managers_update_from_the_years_that_are_over():
    update = {"every": 4, "mean_years": 2}
    study = plain({"changes": CHANGES}, management={"reference_point_update": update, "lag": 1})
    study["rules"] = at_f("1e-5 * ssb_unfished")
    held = [settled_ssb(M), settled_ssb(1.25 * M, 0.8, 0.95), settled_ssb(1.5 * M, 0.6, 0.9)]
    assert paths(study).f[0, 0] == pytest.approx(1e-5 * np.repeat(held, [5, 4, 3]))


def test_points_follow_a_covariate():
    covariate = {"coefficient": 0.5, "values": [0, -1, 1], "first_year": 1, "after": "last"}
    study = plain({"recruitment": {"covariate": covariate}, "moving_reference_points": True})
    expected = settled_ssb(M, np.exp([0, -0.5, 0.5, 0.5]))
    assert by_year(references(study), "ssb_unfished", range(4), 1)[0] == pytest.approx(expected)


@pytest.mark.parametrize("name", ["herring", "allocation"])
def test_no_bit_depends_on_the_other_replicates(name):
    rule = {"name": "a", "type": "ramp", "f": "f_spr40", "upper": f"0.5 * {DYNAMIC}"}
    study = small(name, rules=[rule], reference_points={"blim": f"0.2 * {DYNAMIC}"}, years=5)
    study["stock"] |= {"changes": [{"of": "natural_mortality", "factor": 1.3}]}
    study["management"] |= {"reference_point_update": {"every": 3}}
    whole, part = (simulation(study, replicates=x).tally() for x in (range(6), range(4, 5)))
    assert all((x[:, 4:5] == part.lanes[name]).all() for name, x in whole.lanes.items())


def test_an_analysis_that_needs_steady_points_refuses_moving_ones(tmp_path):
    analyses = [{"type": "multi_year_abc", "years": 3, "cv": 0.5}]
    study = plain({"changes": CHANGES, "moving_reference_points": True}, analyses=analyses)
    with pytest.raises(InputError, match=r"cannot go with stock\.moving_reference_points"):
        hcrpipe.run(study, out=tmp_path)
