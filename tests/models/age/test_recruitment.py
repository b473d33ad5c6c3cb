import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from support import calm, herring, paths, references, shared, simulation, told

import hcrpipe
from hcrpipe.core.errors import InputError
from hcrpipe.core.noise import Noise
from hcrpipe.models.age.covariate import read_series

R0, S0 = 5e6, 6e5
SCALE = {"unfished_ssb": S0}


def shepherd(s, r0, parameter=0.7, c=1.6):
    h, x = 0.2 + (parameter - 0.2) / 0.8 * (1 / (5 * 0.2**c) - 0.2), s / S0
    return 5 * h * r0 * (1 - 0.2**c) * x / (1 - 5 * h * 0.2**c + (5 * h - 1) * x**c)


def ricker_power(s, r0):
    x = min(s / S0, 1)
    return r0 * x * np.exp(np.log(5 * 0.7) * (1 - x) ** 1.5 / 0.8**1.5)


def survival(s, r0):
    z0 = np.log(r0 / 100 / S0)
    return 100 * s * np.exp((1 - (s / S0) ** 2) * (z0 * (1 - 0.4) - z0) + z0)


def flat_top(s, r0):
    return 4 * 0.7 * r0 * min(s, S0) / (S0 * 0.3 + 2.5 * min(s, S0))


GIVEN = [
    ({"curve": "shepherd", "steepness": 0.7, "shape": 1.6} | SCALE, shepherd),
    ({"curve": "ricker_power", "steepness": 0.7, "shape": 1.5} | SCALE, ricker_power),
    ({"curve": "survival", "z_fraction": 0.4, "shape": 2, "settled_share": 100} | SCALE, survival),
    ({"curve": "beverton_holt", "steepness": 0.7, "flat_top": True} | SCALE, flat_top),
    ({"curve": "beverton_holt", "a": 80, "b": 1e-5}, lambda s, _: 80 * s / (1 + 1e-5 * s)),
    ({"curve": "ricker", "a": 40, "b": 2e-6}, lambda s, _: 40 * s * np.exp(-2e-6 * s)),
    ({"curve": "hockey_stick", "a": 40, "b": 1e5}, lambda s, _: 40 * min(s, 1e5)),
    (
        {"curve": "hockey_stick", "recruits": R0, "breakpoint": 4e5, "floor": 1e6},
        lambda s, _: min(1e6 + 4e6 * s / 4e5, R0),
    ),
]
YEARS = np.arange(1950, 2040)
WARMTH = 9 + np.sin(YEARS * 0.7) + (YEARS - 1950) / 60
SERIES = {"values": WARMTH.tolist(), "first_year": 1950}


def typed(recruitment, f=0.3, **changes):
    study = calm(management={"control": "f"}, rules=[{"type": "constant_f", "f": f}], **changes)
    study["stock"]["recruitment"] = recruitment
    return study


def saithe(recruitment, **changes):
    stock = {"model": "age_structured", "source": str(shared("data/flr/saiNS/stock.csv"))}
    return {
        "name": "saithe",
        "replicates": 8,
        "years": 12,
        "stock": stock | {"fbar_ages": [3, 6], "recruitment": recruitment},
        "rules": [{"type": "constant_f", "f": 0.3}],
    } | changes


def spec_of(study):
    stock = hcrpipe.load_study(study).cases[0].scenario.stock
    return stock.recruitment, stock.assessed


def plain_pairs(stock, lag=3):
    history = stock.history()
    return history["year"][lag:], history["ssb"][:-lag], history["recruits"][lag:]


def drawn_deviations(study, years=400):
    at = references(study)
    made = at.model.recruitment
    return made, np.array(list(itertools.islice(made.deviations(at.noise), years)))


def recruits_by_year(study):
    model = references(study).model
    population, found = model.start(1), []
    for _ in range(study["years"]):
        found.append(population.measure("recruits"))
        population.advance(np.full(model.columns, 0.3))
    return np.array(found), population


@pytest.mark.parametrize(("given", "formula"), GIVEN)
def test_a_given_curve_is_its_formula_and_settles_at_its_equilibrium(given, formula):
    study = typed(given, f=0.6, years=300)
    model = references(study).model
    ssb = np.array([0, 1e3, 1.2e5, 5e5, 6e5, 9e5])
    expected = [formula(s, S0 / model.ssb_per_recruit[0]) for s in ssb]
    assert model.recruitment.curve.recruits(ssb) == pytest.approx(expected, rel=1e-10)
    settled = model.equilibrium(np.array([0.6])).ssb[0]
    assert settled > 1e4
    assert paths(study).ssb[0, 0, -1] == pytest.approx(settled, rel=1e-7)
    if "unfished_ssb" in given:
        assert model.unfished.ssb == pytest.approx(S0)
    dies = model.recruitment.curve.equilibrium_recruits(np.array([1e-6]))
    assert dies == pytest.approx(given.get("floor", 0), rel=1e-4)


def test_unfished_recruits_stand_for_unfished_ssb():
    at = references(typed({"curve": "ricker", "steepness": 0.7, "unfished_recruits": R0}))
    assert at("recruits_unfished") == pytest.approx(R0)


def test_no_more_pups_survive_than_were_born():
    made = references(typed(GIVEN[2][0] | {"sd": 3}, replicates=200))
    numbers = np.zeros((1, 2, 200))
    next(made.model.recruitment.cohorts(made.noise))(numbers, np.full(200, 1e3))
    assert numbers.max() == 100 * 1e3


def test_values_drawn_elsewhere_take_the_place_of_settings():
    spec, _ = spec_of(typed({"curve": "ricker", "a": 40, "b": 2e-6}))
    assert spec.drawable() == ("a", "b", "sd", "autocorrelation")
    drawn = {"a": np.array([30.0, 50.0]), "sd": np.array([0.1, 0.2])}
    made = spec.build(Noise(1, np.arange(2)), np.ones(1), None, drawn)
    assert made.curve.recruits(np.array([1e5])) == pytest.approx(drawn["a"] * 1e5 * np.exp(-0.2))
    assert made.sd.tolist() == [0.1, 0.2]


def test_the_lag_and_excluded_years_choose_the_pairs():
    given = {"curve": "ricker", "fit": "best", "lag": 4, "exclude_years": [1976, 2000]}
    results = hcrpipe.run(saithe(given))
    years, ssb, recruits = plain_pairs(spec_of(saithe(given))[1], 4)
    kept = ~np.isin(years, [1976, 2000])
    assert results["stock_recruit"]["year"].tolist() == years[kept].tolist()
    slope, level = np.polyfit(ssb[kept], np.log(recruits / ssb)[kept], 1)
    fit = results["stock_recruit_fits"].iloc[0]
    assert [fit["a"], fit["b"]] == pytest.approx([np.exp(level), -slope])


def test_a_breakpoint_follows_a_swept_blim():
    given = {"curve": "hockey_stick", "fit": "best", "breakpoint": "1.5 * blim"}
    points = {"blim": "0.5 * btrigger", "btrigger": [2e5, 3e5]}
    study = saithe(given, reference_points=points)
    fits = hcrpipe.run(study)["stock_recruit_fits"]
    _, ssb, recruits = plain_pairs(spec_of(study)[1])
    assert fits["b"].tolist() == [1.5e5, 2.25e5]
    assert fits["a"].tolist() == pytest.approx(
        [stats.gmean(recruits / np.minimum(ssb, b)) for b in fits["b"]]
    )


def test_a_held_breakpoint_competes_by_likelihood_alone():
    given = {"curve": "averaged", "candidates": ["ricker", "hockey_stick"], "breakpoint": 1.2e5}
    spec, stock = spec_of(saithe(given))
    noise = Noise(1, np.arange(100))
    both = spec.fitted(noise, stock)
    alone = [
        spec.model_copy(update={"candidates": (kind,)}).fitted(noise, stock).sd
        for kind in spec.kinds
    ]
    assert both.kind.tolist() == np.argmin(alone, axis=0).tolist()
    assert set(both.curve.plateau) == {1.2e5, np.inf}


@pytest.mark.parametrize("kind", ["ricker", "beverton_holt", "hockey_stick"])
def test_a_coefficient_is_estimated_with_the_curve(kind):
    given = {"curve": kind, "fit": "best", "covariate": SERIES | {"coefficient": "estimated"}}
    spec, stock = spec_of(saithe(given))
    years, ssb, _ = plain_pairs(stock)
    x = WARMTH[years - 1950] - WARMTH[years - 1950].mean()
    form, b = {
        "ricker": (lambda b: ssb * np.exp(-b * ssb), 4e-6),
        "beverton_holt": (lambda b: ssb / (1 + b * ssb), 8e-6),
        "hockey_stick": (lambda b: np.minimum(ssb, b), 2e5),
    }[kind]
    recruits = 2 * form(b) * np.exp(0.3 * x + np.random.default_rng(1).normal(0, 0.1, len(x)))
    numbers = stock.values["numbers"].copy()
    numbers[3:, 0] = recruits
    found, _ = spec.best_fit(kind, replace(stock, values=stock.values | {"numbers": numbers}))
    plain = optimize.least_squares(
        lambda p: np.log(recruits / form(b * p[1])) - p[0] - p[2] * x, [0.7, 1, 0.3], xtol=1e-14
    ).x
    ours = np.log(found.curve.slope[0]), found.curve.shape(kind)[0] / b, found.coefficient[0]
    assert ours == pytest.approx(plain, rel=1e-4)


@pytest.mark.parametrize(
    ("after", "rest"), [("baseline", [0, 0, 0]), ("last", [2, 2, 2]), ("repeat", [6, 0.5, -1])]
)
def test_a_covariate_moves_each_years_recruits_but_no_forecast(after, rest):
    series = {"values": [7, 1.5, 0, 3], "first_year": 0, "lag": 1, "baseline": 1}
    given = {"curve": "constant", "recruits": R0}
    study = typed(given | {"covariate": series | {"coefficient": 0.4, "after": after}}, years=10)
    found, population = recruits_by_year(study)
    assert found[1:7, 0] == pytest.approx(R0 * np.exp(0.4 * np.array([0.5, -1, 2, *rest])))
    forecast = population.expected(np.ones(1), population.model)
    forecast.advance(np.zeros(1))
    assert forecast.measure("recruits") == pytest.approx(R0)
    assert references(study)("recruits_unfished") == pytest.approx(R0)


def test_a_covariate_keeps_to_the_calendar_after_a_source():
    given = {"curve": "constant", "recruits": 1e5, "covariate": SERIES | {"coefficient": 0.1}}
    found, population = recruits_by_year(saithe(given))
    years = population.model.first_year + np.arange(1, 12)
    assert found[1:, 0] == pytest.approx(1e5 * np.exp(0.1 * WARMTH[years - 1950]))


def test_a_covariate_is_read_from_a_file_and_is_part_of_the_fingerprint(tmp_path):
    path, prints = tmp_path / "sea.csv", []
    series = {"file": str(path), "column": "sst", "coefficient": 1, "after": "resampled"}
    study = typed({"curve": "constant", "recruits": 1, "covariate": series}, years=40)
    for last in ("0,75", "0,25"):
        path.write_text(f"Wind;Year;SST\n3;2;{last}\n4;1;-0,5\n5;3;NA\n")
        prints.append(hcrpipe.load_study(study).cases[0].scenario.fingerprint())
    assert prints[0] != prints[1]
    found = np.log(recruits_by_year(study)[0][:, 0]).round(9)
    assert found[1] == 0.25
    assert set(found[2:]) == {-0.5, 0.25}


def test_a_damaged_series_is_read_or_refused(tmp_path):
    rng, path, outcomes = np.random.default_rng(1), tmp_path / "x.csv", set()
    for _ in range(400):
        data = bytearray(b"year,x\n2001,0.5\n2002,-1e2\n2003,7\n")
        for at in rng.integers(len(data), size=rng.integers(4)):
            data[at] = rng.choice(list(b'0123456789,;.e-\n "x\xb2'))
        path.write_bytes(data[: rng.integers(len(data) * 3)])
        try:
            outcomes.add(bool(np.isfinite(read_series(path, None).values).all()))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize("curve", [{"fit": "best"}, {"a": 1.5, "b": 4e-6}])
@pytest.mark.parametrize("residuals", ["resampled", "smoothed"])
def test_resampled_residuals_are_the_sources(curve, residuals):
    study = saithe({"curve": "ricker", "residuals": residuals} | curve, replicates=500)
    made, found = drawn_deviations(study)
    _, ssb, recruits = plain_pairs(spec_of(study)[1])
    past = np.log(recruits / made.curve.recruits(ssb))
    width = 0.9 * min(past.std(ddof=1), stats.iqr(past) / 1.34) * len(past) ** -0.2
    if residuals == "resampled":
        assert np.unique(np.log(found)) == pytest.approx(np.sort(past))
    else:
        assert np.log(found).var() == pytest.approx(past.var() + width**2, rel=0.01)
        assert made.bandwidth == pytest.approx(width)
    assert found.mean() == pytest.approx(made.mean_deviation()[0], rel=0.005)
    study["stock"]["recruitment"]["bias_correction"] = True
    made, found = drawn_deviations(study)
    assert [found.mean(), made.mean_deviation()[0]] == pytest.approx([1, 1], rel=0.005)


def test_a_bootstrap_resamples_the_residuals_of_its_own_fit():
    study = saithe({"curve": "ricker", "fit": "bootstrap", "residuals": "resampled"})
    (spec, stock), at = spec_of(study), references(study)
    assert at.model.recruitment.residuals.mean(axis=0) == pytest.approx(np.zeros(8), abs=1e-12)
    assert at.model.recruitment.residuals.std(axis=0) == pytest.approx(
        spec.fitted(at.noise, stock).sd
    )


def test_an_inverse_gaussian_has_the_sources_mean_and_harmonic_mean():
    study = saithe({"curve": "inverse_gaussian"}, replicates=200)
    made, found = drawn_deviations(study)
    past = spec_of(study)[1].history()["recruits"]
    assert made.curve.recruits(np.ones(1)) == pytest.approx(past.mean())
    spread = past.mean() / stats.hmean(past) - 1
    assert stats.kstest(found.ravel(), stats.invgauss(spread, scale=1 / spread).cdf).pvalue > 0.01
    _, found = drawn_deviations(
        typed({"curve": "inverse_gaussian", "recruits": 10, "harmonic_mean": 6}, replicates=500)
    )
    assert [found.mean(), stats.hmean(found, axis=None)] == pytest.approx([1, 0.6], rel=0.01)


NOISY = [
    {"curve": "averaged", "autocorrelation": "estimated"},
    {"curve": "averaged", "breakpoint": {"uniform": [1e5, 2e5]}, "residuals": "smoothed"},
    {"curve": "averaged", "covariate": SERIES | {"coefficient": "estimated"}},
    {"curve": "ricker", "fit": "best", "covariate": SERIES | {"coefficient": {"normal": [0, 0.2]}}},
    {"curve": "beverton_holt", "fit": "best", "residuals": "resampled"},
    {"curve": "inverse_gaussian", "breakpoint": 1e5},
    {"curve": "empirical", "exclude_years": [1976]},
    {"curve": "shepherd", "steepness": 0.7, "shape": {"choice": [0.5, 2]}, "sd": 0.4} | SCALE,
]


@pytest.mark.parametrize("given", NOISY)
def test_any_split_of_the_replicates_gives_the_same_bits(given):
    def ssb(replicates):
        return simulation(saithe(given), replicates=replicates).trajectories(range(12)).ssb[0]

    whole = ssb(range(70))
    assert len(np.unique(whole[:, -1])) == 70
    assert np.array_equal(
        whole, np.concatenate([ssb(range(*x)) for x in [(0, 1), (1, 4), (4, 70)]])
    )


@pytest.mark.parametrize("given", NOISY[:-1])
def test_each_replicate_is_fitted_to_its_own_iteration(given):
    (spec, stock), rng = spec_of(saithe(given)), np.random.default_rng(1)
    numbers = stock.values["numbers"]
    stocks = [
        replace(
            stock,
            values=stock.values | {"numbers": numbers * rng.lognormal(0, 0.2, numbers.shape)},
            ssb={year: ssb * rng.lognormal(0, 0.2) for year, ssb in stock.ssb.items()},
        )
        for _ in range(3)
    ]

    def births(replicates, source, iterations=None):
        noise, young = Noise(1, replicates), np.zeros((1, 2, len(replicates)))
        made = spec.build(noise, np.ones(1), source, own=iterations)
        for cohort in itertools.islice(made.cohorts(noise), 3):
            cohort(young, np.full(len(replicates), 1.5e5))
        return young[0, 0].tolist()

    which = np.array([2, 0, 1, 2, 0])
    alone = [births(np.array([i]), stocks[k])[0] for i, k in enumerate(which)]
    assert births(np.arange(5), stock, (stocks, which)) == alone


def test_a_given_curve_is_shown_beside_the_sources_pairs():
    given = {"curve": "ricker_power", "steepness": {"uniform": [0.5, 0.9]}, "shape": 1} | SCALE
    results = hcrpipe.run(saithe(given))
    curve = results["stock_recruit_curve"]
    assert results["stock_recruit"]["ssb"].tolist() == pytest.approx(
        plain_pairs(spec_of(saithe(given))[1])[1]
    )
    assert curve["p05"][20] < curve["recruits"][20] < curve["p95"][20]


def test_a_swept_key_is_named_with_its_section():
    study = typed({"curve": "ricker", "a": [30, 40], "b": 2e-6, "lag": [1, 2]})
    swept = [case.swept for case in hcrpipe.load_study(study).cases]
    assert swept[1] == {"recruitment.a": 30, "recruitment.lag": 2}


FIT, AB = {"curve": "ricker", "fit": "best"}, {"curve": "ricker", "a": 1.5, "b": 4e-6}


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (AB | {"steepness": 0.7}, "steepness.*not used"),
        (AB | {"flat_top": True}, "flat_top.*not used"),
        (AB | {"exclude_years": [2000]}, "exclude_years.*not used"),
        (GIVEN[0][0] | {"unfished_recruits": 1}, "unfished_recruits.*not used"),
        (GIVEN[0][0] | {"fit": "best"}, "fit.*not used"),
        (GIVEN[-1][0] | {"floor": 6e6}, "floor.*above the level"),
        (FIT | {"breakpoint": 1e5}, "breakpoint.*not used"),
        (FIT | {"exclude_years": [1900]}, "exclude_years.*1900 is not among"),
        (FIT | {"residuals": "smoothed", "sd": 0.3}, "sd.*keep their own spread"),
        (FIT | {"curve": "hockey_stick", "breakpoint": "blim"}, "no number for 'blim'"),
        (FIT | {"covariate": SERIES | {"coefficient": 1, "first_year": 1990}}, "not those of 19"),
        (AB | {"covariate": SERIES | {"coefficient": "estimated"}}, "only a fit"),
        (AB | {"covariate": SERIES | {"coefficient": 1, "first_year": 2030}}, "after the first"),
        (AB | {"covariate": SERIES | {"coefficient": 5}}, "by a factor of"),
        ({"curve": "inverse_gaussian", "sd": 0.3}, "sd.*not used"),
        ({"curve": "inverse_gaussian", "recruits": 5}, "'harmonic_mean' is missing"),
    ],
)
def test_what_cannot_be_meant_is_refused_by_name(given, words):
    with pytest.raises(InputError, match=f"(?s){words}"):
        hcrpipe.load_study(saithe(given))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"curve": "constant", "recruits": 1e5, "lag": 4}, "lag changes nothing"),
        (AB | {"covariate": SERIES | {"coefficient": 0}}, "its coefficient is 0"),
        (AB | {"covariate": SERIES | {"coefficient": 0.01, "after": "last"}}, "covers every year"),
        (
            AB | {"covariate": {"values": [1], "first_year": 1, "coefficient": 1}},
            "before the first",
        ),
        (AB | {"a": 5, "residuals": "resampled"}, "times the curve's"),
        (FIT | {"curve": "hockey_stick", "breakpoint": 6e5}, "is extrapolated"),
    ],
)
def test_what_is_idle_or_doubtful_is_warned_of(given, words):
    assert words in told(hcrpipe.run(saithe(given)))


def test_a_typed_stock_has_no_residuals_to_resample():
    with pytest.raises(InputError, match="needs an assessment"):
        hcrpipe.load_study(
            herring(
                stock={
                    "recruitment": {"residuals": "resampled", "sd": None, "autocorrelation": None}
                }
            )
        )


def test_a_geometric_mean_sets_the_level_and_leaves_the_draws():
    stock = {"model": "age_structured", "ages": [1, 2], "natural_mortality": 0.2, "weight": 1}
    stock |= {"maturity": 1, "selectivity": 1}
    stock["recruitment"] = {"curve": "empirical", "values": [10, 1000], "mean": "geometric"}
    model = references({"stock": stock, "rules": [{"type": "constant_f", "f": 0}]}).model
    assert model.unfished.recruits == pytest.approx(100)
    (fish := model.start(1)).advance(np.zeros(fish.size))
    assert set(fish.measure("recruits").round(6)) == {10, 1000}
