"""Two sexes, the source's benchmarks, and the recruits' lag."""

import json

import made_up
import numpy as np
import pytest
from made_up import FEMALE, MALE, serve, study, two_sexes
from support import paths, references, told
from typer.testing import CliRunner

import hcrpipe
from hcrpipe.cli import app
from hcrpipe.stocks.knowledge import Productivity

SHARES = np.array([0.4, 0.6])
BOTH = {name: np.array([FEMALE[name], MALE[name]]) for name in FEMALE}


def per_recruit(f_at_age):
    alive = np.exp(-BOTH["natural_mortality"] - f_at_age)
    numbers = SHARES[:, None] * np.c_[np.ones(2), np.cumprod(alive[:, :-1], axis=1)]
    numbers[:, -1] /= 1 - alive[:, -1]
    return numbers


def spawners(numbers):
    return (numbers * BOTH["maturity"] * BOTH["weight"]).sum()


def caught(numbers, f_at_age):
    z = f_at_age + BOTH["natural_mortality"]
    return (numbers * f_at_age / z * (1 - np.exp(-z)) * BOTH["weight"]).sum()


def curve(ssb):
    return 4 * 0.7 * (5000 / spawners(per_recruit(0))) * ssb / (5000 * 0.3 + ssb * 2.5)


@pytest.mark.parametrize("lag", [0, 1, 3])
def test_two_sexes_follow_a_plain_second_implementation(monkeypatch, lag):
    serve(monkeypatch, reading := two_sexes())
    ours = study(biology_years=[2012, 2012], selectivity_years=[2012, 2012])
    ours["stock"]["recruitment"]["lag"] = lag
    found = paths(ours)
    past = np.stack([x["numbers"].values for x in reading.sexes], axis=1)
    selectivity = BOTH["fishing_mortality"] / hcrpipe.read_stock("made-up").f[-1]
    numbers, f, ssb, catch = past[-1], BOTH["fishing_mortality"], [*map(spawners, past)], []
    for _ in range(12):
        left = numbers * np.exp(-BOTH["natural_mortality"] - f)
        numbers = np.c_[np.zeros(2), left[:, :-2], left[:, -2] + left[:, -1]]
        ssb.append(spawners(numbers))
        numbers[:, 0], f = SHARES * curve(ssb[-1 - lag]), 0.2 * selectivity
        catch.append(caught(numbers, f))
    assert found.ssb[0, 0] == pytest.approx(ssb[12:], rel=1e-9)
    assert found.catch[0, 0] == pytest.approx(catch, rel=1e-9)


def test_a_frozen_mix_misjudges_the_unfished_stock(monkeypatch):
    serve(monkeypatch, two_sexes())
    apart, merged = (references(study(sexes=x))("ssb_per_recruit") for x in (None, "Merged"))
    assert apart == pytest.approx(spawners(per_recruit(0)))
    assert abs(merged / apart - 1) > 0.02


@pytest.mark.parametrize(
    "stock",
    [
        {},
        {"start": {"sd": 0.3}, "survival_sd": 0.1},
        {"start": {"depletion": 0.5}, "natural_mortality": {"uniform": [0.1, 0.3]}},
        {"start": {"numbers": [9, 8, 7, 6, 5, 4]}, "selectivity": [0, 1, 1, 1, 2, 2]},
        {"changes": [{"of": "recruitment", "factor": 0.5}], "plus_group": False},
        {"maturity": {"uniform": [0.5, 0.9]}, "f_before_spawning": 0.5},
    ],
)
def test_two_like_sexes_are_one(monkeypatch, stock):
    serve(monkeypatch, two_sexes(males=FEMALE))
    rule = {"type": "ices", "f": 0.3, "trigger": 2000, "modifiers": ["forecast"]}
    found = []
    for sexes in ("separate", "merged"):
        ours = study(5, rule, sexes=sexes, **stock)
        ours["stock"]["recruitment"]["sd"] = 0.5
        found.append(paths(ours | {"management": {"lag": 1, "assessment_error": {"sd": 0.2}}}))
    for name in ("ssb", "f", "catch"):
        assert getattr(found[0], name) == pytest.approx(getattr(found[1], name), rel=1e-6)


def test_a_supplied_maturity_leaves_males_out_of_ssb(monkeypatch):
    serve(monkeypatch, two_sexes())
    given = references(study(maturity=FEMALE["maturity"].tolist()))
    assert given("ssb_per_recruit") == pytest.approx(spawners(per_recruit(0)))


def with_benchmarks(msy_times=1.0):
    """Its reference points come from a search over F, by the plain equations above."""
    levels = np.linspace(0, 3, 3001)[:, None, None] * BOTH["fishing_mortality"]
    each = [per_recruit(f) for f in levels]
    ssb = np.array([spawners(x) for x in each])
    recruits = ((4 * 0.7 * 5000 / ssb[0]) * ssb - 5000 * 0.3) / (2.5 * ssb)
    catch = recruits * [caught(x, f) for x, f in zip(each, levels, strict=True)]
    best = catch.argmax()
    known = Productivity(
        study()["stock"]["recruitment"] | {"steepness": 0.7, "sd": 0.4},
        [
            life | {"fishing_mortality": f}
            for life, f in zip((FEMALE, MALE), levels[best], strict=True)
        ],
        0.4,
        {"ssb_unfished": 5000, "ssb_msy": (recruits * ssb)[best], "msy": catch[best] * msy_times},
        ["It counts the catch in a way of its own."],
    )
    thinner = FEMALE | {"weight": FEMALE["weight"] / 2}  # the years differ from the benchmarks
    return two_sexes(females=thinner, productivity=known)


def test_init_gives_the_sources_own_reference_points(monkeypatch, tmp_path):
    serve(monkeypatch, with_benchmarks())
    shown = CliRunner().invoke(app, ["inspect", str(tmp_path), "--json"])
    points = json.loads(shown.stdout)["reference_points"]
    assert list(points) == ["ssb_unfished", "ssb_msy", "msy", "f_msy"]
    for pair in points.values():
        assert pair["ours"] == pytest.approx(pair["source"], rel=2e-3)
    assert "Warning" not in shown.output


def test_a_difference_past_a_tenth_is_told_with_its_causes(monkeypatch, tmp_path):
    serve(monkeypatch, with_benchmarks(msy_times=2))
    shown = CliRunner().invoke(app, ["inspect", str(tmp_path)]).output
    assert "msy by -50%. It counts the catch in a way of its own." in shown
    results = hcrpipe.run(study(sexes="merged"))
    assert "set biology_years and selectivity_years to benchmarks" in told(results, "source")
    assert "merges them" in told(results, "source")
    assert results["source_reference_points"]["source"][0] == 5000


def test_a_smaller_difference_is_told_if_its_cause_is_known(monkeypatch, tmp_path):
    serve(monkeypatch, reading := with_benchmarks(msy_times=1.075))
    assert "msy by -7%. It counts" in CliRunner().invoke(app, ["inspect", str(tmp_path)]).output
    reading.productivity.causes.clear()
    assert "Warning" not in CliRunner().invoke(app, ["inspect", str(tmp_path)]).output


def test_a_proxy_is_compared_at_the_sources_own_f(monkeypatch, tmp_path):
    serve(monkeypatch, reading := with_benchmarks())
    own = reading.productivity.reference_points
    own |= {"ssb_msy_proxy": own.pop("ssb_msy"), "catch_msy_proxy": own.pop("msy")}
    shown = CliRunner().invoke(app, ["inspect", str(tmp_path), "--json"])
    points = json.loads(shown.stdout)["reference_points"]
    assert {name: pair["ours"] for name, pair in points.items()} == pytest.approx(own, rel=1e-6)


@pytest.mark.parametrize(
    ("stock", "words"),
    [
        ({"sexes": "separate"}, "no two sexes"),
        ({"biology_years": "benchmarks"}, "no benchmarks"),
        ({"selectivity_years": "recent"}, "expected two years"),
        ({"maturity": 1, "recruitment": {"curve": "constant", "recruits": 9, "lag": 0}}, "spawn"),
    ],
)
def test_what_the_source_lacks_is_refused(monkeypatch, stock, words):
    serve(monkeypatch, made_up.one_sex())
    with pytest.raises(hcrpipe.InputError, match=words):
        hcrpipe.load_study(study(**stock))
