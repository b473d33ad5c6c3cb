"""A source's fleets, against the merged stock and a plain simulator of docs/fleets.md."""

from dataclasses import replace

import made_up
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import root
from support import paths, simulation, told

import hcrpipe
from hcrpipe.analyses.assessed import describe_source
from hcrpipe.study.scenarios import merge

LIMIT = [0, 0, 0.4, 1, 1, 1]


def study(monkeypatch, sexes=1, fbar_ages=(3, 5), reading=None, **changes):
    reading = reading or made_up.two_fleets(sexes)
    reading.fbar_ages = fbar_ages
    made_up.serve(monkeypatch, reading)
    curve = {"curve": "constant", "recruits": 900, "sd": 0}
    return merge(made_up.study(fleets="source", recruitment=curve) | {"years": 5}, changes)


def plain(sexes, quota, of, shares, retention, dying, before):
    """SSB, F, catch and landings by year. The recreational fleet changes in the third."""
    lives, parts = [made_up.FEMALE, made_up.MALE][:sexes], [[1], [0.4, 0.6]][sexes - 1]
    life = {key: np.array([x[key] for x in lives]) for key in made_up.FEMALE}
    m, weight, f = life["natural_mortality"], life["weight"], life["fishing_mortality"]
    split, landed = np.array([0.2, 0.4, 0.6, 0.7, 0.7, 0.7]), np.array([0.1, 0.5, 0.9, 1, 1, 1])
    handled = f * (1 - split) * (landed + (1 - landed) / 0.2)
    merged = made_up.two_fleets(sexes).grids["fishing_mortality"].values[-5:, 2:5].mean(axis=1)

    def older(numbers, z):
        left = numbers * np.exp(-z)
        return np.c_[900 * np.array(parts), left[:, :-2], left[:, -2:].sum(axis=1)]

    last = [made_up.part(x, k * made_up.recruits()) for x, k in zip(lives, parts, strict=True)]
    numbers, found = older(np.array([x["numbers"][-1] for x in last]), m + f), []
    for year in range(5):
        deaths = np.array([f * split, f * (1 - split)])
        if year >= 2:
            fate = np.array(retention) + (1 - np.array(retention)) * dying
            deaths[1], landed = handled * fate, retention / fate
        deaths *= (f[:, 2:5].mean() / merged).mean() / deaths[..., 2:5].mean((1, 2), keepdims=True)

        def fished(fs, deaths=deaths, numbers=numbers, landed=landed):
            each = fs[:, None, None] * deaths
            z = m + each.sum(axis=0)
            dead = each / z * (1 - np.exp(-z)) * numbers * weight * [[[1.1]], [[1]]]
            kept = np.array([dead[0].sum(), (dead[1] * landed).sum()])
            return {"f": fs, "catch": dead.sum(axis=(1, 2)), "landings": kept, "z": z}

        def gaps(logs, fished=fished):
            x = fished(np.exp(logs))
            return [x["catch"].sum() / quota - 1, x[of][0] / x[of].sum() - shares]

        x = fished(np.exp(root(gaps, [-2, -2], tol=1e-13).x))
        ssb = (numbers * weight * life["maturity"] * np.exp(-before * (x["z"] - m))).sum()
        found.append([ssb, *(x[key].sum() for key in ("f", "catch", "landings"))])
        numbers = older(numbers, x["z"])
    return np.transpose(found)


@pytest.mark.parametrize("sexes", [1, 2])
@pytest.mark.parametrize("of", ["catch", "landings", "f"])
def test_a_size_limit_on_a_sources_fleet_is_the_plain_recursion(monkeypatch, sexes, of):
    change = {"from_year": 2015, "retention": LIMIT, "discard_mortality": 0.35}
    given = study(
        monkeypatch,
        sexes,
        stock={"fleets": {"recreational": {"changes": [change]}}, "f_before_spawning": 0.4},
        management={"allocation": {"of": of, "shares": {"commercial": 0.3, "recreational": 0.7}}},
        rules=[{"type": "constant_catch", "catch": 700}],
    )
    expected = plain(sexes, 700, of, 0.3, LIMIT, 0.35, 0.4)
    np.testing.assert_allclose(np.array(paths(given))[:, 0, 0], expected, rtol=1e-6)


@pytest.mark.parametrize("sexes", [1, 2])
@pytest.mark.parametrize("fbar_ages", [(3, 5), None])
@pytest.mark.parametrize(
    "fleets",
    [
        "source",
        {"all": {"source": ["Commercial", "recreational"]}},
        {"recreational": {"discard_mortality": 0.2}},
    ],
)
def test_with_the_sources_own_shares_they_are_the_merged_stock(
    monkeypatch, sexes, fbar_ages, fleets
):
    noisy = {"survival_sd": 0.2, "f_before_spawning": 0.4, "recruitment": {"sd": 0.4}}
    noisy |= {"fleets": fleets, "m_before_spawning": {"uniform": [0.1, 0.3]}}
    given = study(monkeypatch, sexes, fbar_ages, stock=noisy, replicates=3)
    whole = merge(given, {"stock": {"fleets": "merged"}})
    np.testing.assert_allclose(paths(given), paths(whole), rtol=1e-10)


@pytest.mark.parametrize("sexes", [1, 2])
def test_a_group_keeps_the_discard_mortality_of_the_fleet_that_discards(monkeypatch, sexes):
    def run(**own):
        fleets = {"all": {"source": ["commercial", "recreational"], **own}}
        return np.array(paths(study(monkeypatch, sexes, stock={"fleets": fleets})))

    np.testing.assert_allclose(run(retention=LIMIT), run(retention=LIMIT, discard_mortality=0.2))
    gentle, usual = run(discard_mortality=0.01), run()
    assert ((gentle[2] - gentle[3]) < 0.1 * (usual[2] - usual[3])).all()


@pytest.mark.parametrize("fleets", ["source", {"all": {"source": ["commercial", "recreational"]}}])
def test_all_fleets_draw_the_year_that_the_merged_stock_does(monkeypatch, fleets):
    reading = made_up.two_fleets()
    for grids in (reading.grids, *reading.fleets.values()):
        grids["fishing_mortality"].values[:, :2] *= np.linspace(0.5, 2, 12)[:, None]
    given = study(monkeypatch, reading=reading, stock={"fleets": fleets}, replicates=4)
    ours = paths(given)
    assert np.ptp(ours.catch[0, :, 0]) > 1
    np.testing.assert_allclose(ours, paths(merge(given, {"stock": {"fleets": None}})), rtol=1e-10)


def test_a_chunk_that_draws_no_discards_keeps_its_bits(monkeypatch):
    reading = made_up.two_fleets()
    for grids in (reading.grids, reading.fleets["recreational"]):
        grids["landed_fraction"].values[-3:] = 1
        grids["landings_weight"].values[-3:] = grids["catch_weight"].values[-3:]
    allocation = {"of": "catch", "shares": {"commercial": 0.5, "recreational": 0.5}}
    plan = {"control": "quota", "quota_on": "landings", "allocation": allocation}
    given = study(monkeypatch, reading=reading, management=plan, replicates=6)
    alone = [simulation(given, replicates=range(i, i + 1)).trajectories(range(5)) for i in range(6)]
    assert (np.concatenate(alone, axis=2) == np.array(paths(given))).all()


@pytest.mark.parametrize("fleets", ["source", "merged"])
def test_only_a_study_that_merges_the_fleets_is_told_so(monkeypatch, fleets):
    reading = made_up.two_fleets()
    reading.notes += ["Its fleets (a, b) are merged.", "2 fleets are merged.", "Areas are merged."]
    loaded = hcrpipe.load_study(study(monkeypatch, reading=reading, stock={"fleets": fleets}))
    notes = describe_source(loaded.cases[0].scenario)["stock_notes"]
    assert sum("are merged" in x["note"] for x in notes) == (1 if fleets == "source" else 3)


@pytest.mark.parametrize("sexes", [1, 2])
def test_a_catch_that_is_not_the_merged_stocks_is_told_with_its_size(monkeypatch, sexes):
    reading = made_up.two_fleets(sexes)
    fleets = (x for each in (reading.fleets, *reading.fleets_by_sex) for x in each.values())
    for grids in (reading.grids, *reading.sexes, *fleets):
        for name in ("catch_weight", "landings_weight"):
            grids[name] = replace(grids[name], values=grids[name].values.copy())
            grids[name].values[:6] /= 1.1
    early = study(monkeypatch, reading=reading, stock={"biology_years": [2001, 2005]})
    merged = merge(early, {"stock": {"fleets": "merged"}})
    np.testing.assert_allclose(paths(early).catch / paths(merged).catch, 1.1, rtol=1e-10)
    assert "moves the catch by +10%" in told(hcrpipe.run(early), "stock")
    for given in (merged, study(monkeypatch, reading=reading)):
        assert hcrpipe.load_study(given).cases[0].scenario.stock.fleets_weights_gap() == approx(0)
