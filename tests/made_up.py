"""Made-up assessments that know more than their tables, put where a reader's result would be."""

import numpy as np

from hcrpipe.stocks import inspection, readers, sharing
from hcrpipe.stocks.merging import merge_parts
from hcrpipe.stocks.reading import Grid, Reading

YEARS, AGES = tuple(range(2001, 2013)), tuple(range(1, 7))
FEMALE = {
    "natural_mortality": np.full(6, 0.2),
    "fishing_mortality": 0.3 * np.array([0.1, 0.4, 0.8, 1, 1, 1]),
    "maturity": np.array([0, 0.2, 0.7, 1, 1, 1]),
    "weight": np.array([0.2, 0.8, 1.6, 2.5, 3.3, 4.2]),
}
MALE = {
    "natural_mortality": np.full(6, 0.35),
    "fishing_mortality": 0.3 * np.array([0.1, 0.3, 0.5, 0.6, 0.7, 0.7]),
    "maturity": np.zeros(6),
    "weight": np.array([0.2, 0.7, 1.2, 1.6, 1.9, 2.1]),
}


def part(life, recruits):
    """Tables by year and age, from an equilibrium and then these recruits."""
    alive = np.exp(-life["natural_mortality"] - life["fishing_mortality"])
    numbers = np.tile(recruits[0] * np.r_[1, np.cumprod(alive[:-1])], (len(YEARS), 1))
    numbers[0, -1] /= 1 - alive[-1]
    for year in range(1, len(YEARS)):
        left = numbers[year - 1] * alive
        numbers[year] = [recruits[year], *left[:-2], left[-2] + left[-1]]
    return {"numbers": numbers} | {k: np.tile(x, (len(YEARS), 1)) for k, x in life.items()}


def grids(tables):
    return {name: Grid(x, YEARS, AGES, None) for name, x in tables.items()}


def recruits(seed=1):
    return 1000 * np.exp(np.random.default_rng(seed).normal(0, 0.3, len(YEARS)))


def one_sex(**more):
    return Reading("made up", [], grids(part(FEMALE, recruits())), fbar_ages=(3, 5), **more)


def two_sexes(females=FEMALE, males=MALE, share=0.4, **more):
    parts = part(females, share * recruits()), part(males, (1 - share) * recruits())
    sexes = [grids(x) for x in parts]
    return Reading("made up", [], grids(merge_parts(parts)), fbar_ages=(3, 5), sexes=sexes, **more)


def two_fleets(sexes=1, **more):
    """`commercial` takes the older fish and lands them all. `recreational` releases the young."""
    lives = [FEMALE, MALE][:sexes]
    shares = (0.4, 0.6) if sexes == 2 else (1,)
    parts = [part(life, share * recruits()) for life, share in zip(lives, shares, strict=True)]
    each = [_fleets_of(x) for x in parts]
    for values, fleets in zip(parts, each, strict=True):
        dead, biomass, landed, kept = sum(sharing.takings(values, x) for x in fleets.values())
        values["catch_weight"], values["landings_weight"] = biomass / dead, kept / landed
        values["landed_fraction"] = landed / dead
    whole, fleets = parts[0], each[0]
    if sexes == 2:
        whole = merge_parts(parts)
        fleets = sharing.merge_fleets_of(whole, list(zip(parts, each, strict=True)))
        fleets["recreational"]["discard_mortality"] = each[0]["recreational"]["discard_mortality"]
        more["sexes"] = [grids(x) for x in parts]
        more["fleets_by_sex"] = [sharing.as_grids(x, YEARS, AGES) for x in each]
    more["fleets"] = sharing.as_grids(fleets, YEARS, AGES)
    return Reading("made up", [], grids(whole), fbar_ages=(3, 5), **more)


def _fleets_of(values):
    f, weight = values["fishing_mortality"], values["weight"]
    commercial, ones = np.array([0.2, 0.4, 0.6, 0.7, 0.7, 0.7]), np.ones_like(f)
    return {
        "commercial": {
            "fishing_mortality": f * commercial,
            "catch_weight": 1.1 * weight,
            "landings_weight": 1.1 * weight,
            "landed_fraction": ones,
        },
        "recreational": {
            "fishing_mortality": f * (1 - commercial),
            "catch_weight": weight,
            "landings_weight": weight,
            "landed_fraction": ones * [0.1, 0.5, 0.9, 1, 1, 1],
            "discard_mortality": 0.2 * ones,
        },
    }


def serve(monkeypatch, reading):
    for module in (readers, inspection):  # both imported first, or one would keep the other's patch
        monkeypatch.setattr(module, "read_source", lambda *_: reading)


def study(replicates=1, rule=None, **stock):
    curve = {"curve": "beverton_holt", "steepness": 0.7, "unfished_ssb": 5000}
    return {
        "name": "made-up",
        "replicates": replicates,
        "years": 12,
        "stock": {"model": "age_structured", "source": "made-up", "recruitment": curve} | stock,
        "management": {"control": "f", "lag": 0},
        "rules": [{"name": "rule"} | (rule or {"type": "constant_f", "f": 0.2})],
    }
