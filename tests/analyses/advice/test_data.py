"""Advice from a fit to this year's data."""

import pytest
from sam_files import MATURITY, WEIGHT, write_stock

import hcrpipe
from hcrpipe.study.scenarios import merge

pytestmark = pytest.mark.slow

STUDY = {
    "stock": {
        "model": "age_structured",
        "ages": [1, 4],
        "fbar_ages": [2, 3],
        "first_year": 2018,
        "natural_mortality": 0.2,
        "weight": WEIGHT.tolist(),
        "maturity": MATURITY.tolist(),
        "selectivity": [0.3, 0.8, 1, 1],
        "recruitment": {"curve": "constant", "recruits": 1000},
    },
    "management": {"lag": 1},
    "rules": [{"type": "constant_f", "f": 0.3, "modifiers": ["forecast"]}],
}


@pytest.fixture
def advise(tmp_path):
    write_stock(tmp_path)
    return lambda changes, **given: hcrpipe.advise(
        merge(STUDY, changes), {"interim_catch": 50} | given, data=tmp_path
    )


def with_fleets(of, **plan):
    later = {"from_year": 2021, "shares": {"sport": 0.7, "trawl": 0.3}}
    allocation = {"of": of, "shares": {"sport": 0.4, "trawl": 0.6}, "changes": [later]}
    fleets = {"sport": {"selectivity": [0.5, 1, 0.6, 0.4]}, "trawl": {}}
    return {"stock": {"fleets": fleets}, "management": {"allocation": allocation, **plan}}


def test_fleets_share_the_fits_quota_as_in_the_year_after_its_interim(advise):
    alone, study = advise({}), with_fleets("catch", fleets={"trawl": {"payback": 1}})
    shared = advise(study, **{"trawl.interim_catch": 22, "trawl.last_quota": 20})
    assert [x["quota"] for x in shared.fleets] == pytest.approx(
        [0.7 * alone.catch, 0.3 * alone.catch - 2]
    )
    assert "Check the units" not in str(alone.warnings)


def test_shares_of_f_give_no_quotas_and_that_is_said(advise):
    advice = advise(with_fleets("f"))
    assert [x["quota"] for x in advice.fleets] == [None, None]
    assert "quota, as the shares are of f" in str(advice.warnings)


def test_the_fits_ssb_must_be_on_the_studys_scale(advise):
    in_grams = {"stock": {"weight": (1000 * WEIGHT).tolist()}}
    assert "Check the units: the fit's SSB is" in str(advise(in_grams).warnings)
    with pytest.raises(hcrpipe.InputError, match="the study's is in eggs"):
        advise({"stock": {"ssb_units": "eggs"}})
