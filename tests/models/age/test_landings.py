"""Landings and selectivity, when the biology and the fishery come from different years."""

import itertools

import numpy as np
import pytest
from made_up import AGES, FEMALE, YEARS, grids, part, recruits, serve, study, two_fleets
from support import paths, references, seeds

import hcrpipe
from hcrpipe.stocks.knowledge import Uncertainty
from hcrpipe.stocks.reading import Reading

approx = pytest.approx
SHAPE = len(YEARS), len(AGES)


def discarding(landed, heavier):
    """Tables in which landed fish are `heavier` times the discarded, by year and age."""
    tables = part(FEMALE, recruits())
    discards_weight = tables["weight"] / (landed * heavier + 1 - landed)
    return tables | {
        "catch_weight": tables["weight"],
        "landings_weight": heavier * discards_weight,
        "landed_fraction": landed,
    }


def served(monkeypatch, tables, **more):
    serve(monkeypatch, Reading("made up", [], grids(tables), fbar_ages=(3, 5), **more))


@pytest.mark.parametrize("resample", [True, False])
def test_the_landed_share_of_the_catch_is_that_of_the_selectivity_years(monkeypatch, resample):
    landed = np.full(SHAPE, 0.5)
    landed[-2:] = 1  # a landing obligation
    served(monkeypatch, discarding(landed, 2.0))
    for years, share in ([2011, 2012], 1), ([2003, 2010], 2 / 3):
        found = paths(
            study(20, biology_years=[2003, 2012], selectivity_years=years, resample=resample)
        )
        assert found.landings == approx(share * found.catch)
    found = paths(study(20, resample=resample))
    shares = set((found.landings / found.catch).round(9).flat)
    assert sorted(shares) == approx([2 / 3, 1] if resample else [(3 * 2 / 3 + 2) / 5])


@pytest.mark.parametrize("seed", seeds(12, 60))
def test_landings_never_exceed_the_catch(monkeypatch, seed):
    rng = np.random.default_rng(seed)

    def random_tables():
        tables = discarding(rng.uniform(0, 1.5, SHAPE).clip(0, 1), rng.uniform(0.8, 3, SHAPE))
        growth = rng.lognormal(0, 0.3, SHAPE)
        tables["catch_weight"] = tables["catch_weight"] * growth
        tables["landings_weight"] *= growth * rng.choice([1, 1, 1.3])  # or at odds with it
        return tables

    def maybe(**choices):
        return {k: x[rng.integers(len(x))] for k, x in choices.items() if rng.random() < 0.3}

    stock = {
        key: sorted(rng.choice(YEARS, 2).tolist()) for key in ("biology_years", "selectivity_years")
    }
    stock |= maybe(
        resample=[False],
        landed_fraction=[1, {"uniform": [0.5, 1]}],
        catch_weight=[1.0, {"uniform": [0.5, 2]}],
        landings_weight=[2.0, {"uniform": [0.5, 2]}],
        changes=[[{"of": "weight", "from_year": 2015, "factor": 0.7}]],
        fleets=[{"only": {}}],
    )
    each = [random_tables() for _ in range(3)]
    iterations = {name: np.array([x[name] for x in each]) for name in each[0]}
    served(monkeypatch, each[0], uncertainty=Uncertainty(iterations=iterations))
    if "fleets" not in stock:
        stock |= maybe(uncertainty=["source"])
    given = study(6, **stock)
    found, model = paths(given), references(given).model
    assert (found.landings > 0).all()
    assert (found.landings <= found.catch * (1 + 1e-12)).all()
    settled = model.per_recruit(np.full(6, 0.3))
    assert (settled.landings <= settled.catch * (1 + 1e-12)).all()


def closed_in(reading, years):
    for tables in (reading.grids, *reading.fleets.values()):
        tables["fishing_mortality"].values[[YEARS.index(year) for year in years]] = 0
    return reading


@pytest.mark.parametrize(
    "stock", [{}, {"selectivity_years": [2006, 2012]}, {"resample": False}, {"fleets": "source"}]
)
def test_closed_years_are_passed_over_for_selectivity(monkeypatch, stock):
    serve(monkeypatch, closed_in(two_fleets(), [2009, 2010]))
    given = study(10, **stock)
    selectivity = FEMALE["fishing_mortality"] / FEMALE["fishing_mortality"][2:5].mean()
    for biology in itertools.islice(references(given).model.biology_by_year(), 5):
        for column in biology.selectivity.T:
            assert column == approx(selectivity)
    notes = hcrpipe.load_study(given).cases[0].scenario.stock.source_notes()
    assert any("F is zero in 2009, 2010" in note for note in notes)


def test_after_a_long_closure_selectivity_is_that_of_the_years_before(monkeypatch):
    serve(monkeypatch, closed_in(two_fleets(), range(2006, 2013)))
    spec = hcrpipe.load_study(study()).cases[0].scenario.stock
    assert spec.selectivity_years == (2001, 2005)
    with pytest.raises(hcrpipe.InputError, match="zero in every year from 2007 to 2009"):
        hcrpipe.load_study(study(selectivity_years=[2007, 2009]))
