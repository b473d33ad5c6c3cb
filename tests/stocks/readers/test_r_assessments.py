import csv

import numpy as np
import pyarrow as pa
import pytest
from r_files import (
    MATURITY,
    ONES,
    SSB,
    WEIGHT,
    YEARS,
    F,
    N,
    With,
    cohorts,
    flstock,
    named,
    quant,
    rdata,
    rds,
    sam_fit,
    wham_fit,
)
from scipy.stats import multivariate_normal
from support import census_entry, shared

from hcrpipe.core.errors import InputError
from hcrpipe.stocks.loading import load_stock
from hcrpipe.stocks.readers import read_source, sam
from hcrpipe.stocks.readers.r import workspace
from hcrpipe.stocks.readers.r.stream import load

approx = pytest.approx


def open_fit(path):
    with workspace.chosen(path, None) as (candidate, _, _):
        return sam.Fit(path, candidate.found)


def opened(path, name=None):
    reading = read_source(path, name)
    return reading, load_stock(path, reading, {})


def baranov(n, f, m):
    return n * f / (f + m) * (1 - np.exp(-f - m))


def catch_of(values):
    mortality = values["fishing_mortality"], values["natural_mortality"]
    return baranov(values["numbers"], *mortality) * values["catch_weight"]


def test_an_flstock_keeps_its_tables_range_and_reference_points(tmp_path):
    points = {"Blim": 300.0, "Btrigger": 450.0, "Fmsy": 0.3, "Flim": np.nan}
    reading, stock = opened(rds(tmp_path, flstock(benchmark=points, fishlife=named(fmsy=9))))
    assert list(stock.ssb.values()) == approx(SSB)
    assert stock.values["landed_fraction"] == approx(0.75 * ONES)
    assert stock.values["landings_weight"] == approx(1.2 * WEIGHT * ONES)
    assert (stock.fbar_ages, stock.units["ssb"], stock.warnings) == ((2, 3), "t", [])
    assert reading.productivity.reference_points == {"blim": 300, "btrigger": 450, "f_msy": 0.3}


def test_a_file_packed_with_zstd_is_read(tmp_path):
    path = rds(tmp_path, flstock(), pack=lambda data: pa.compress(data, "zstd", asbytes=True))
    assert list(opened(path)[1].ssb.values()) == approx(SSB)


def test_an_flpar_is_taken_only_beside_a_single_stock(tmp_path):
    points = With([[300.0], [0.3]], {"dimnames": (["Blim", "Fmsy"], "1"), "class": "FLPar"})
    alone = read_source(rdata(tmp_path, run=flstock(), refpts=points))
    assert alone.productivity.reference_points == {"blim": 300, "f_msy": 0.3}
    path = rdata(tmp_path, run=flstock(), other=flstock(m=quant(0.3)), refpts=points)
    assert not read_source(path, "run").productivity.reference_points


def test_iterations_give_medians_and_are_all_kept(tmp_path):
    numbers = N.reshape(6, 4, 1, 1, 1, 1) * [0.5, 4, 1]
    reading, stock = opened(rds(tmp_path, flstock(stock_n=quant(numbers))))
    assert stock.values["numbers"] == approx(N)
    assert list(reading.uncertainty.iterations) == ["numbers"]
    assert reading.uncertainty.iterations["numbers"][1] == approx(4 * N)


def test_two_sexes_are_merged_with_their_ssb_and_catch_and_kept(tmp_path):
    sexes = ["M", "F"]
    changes = {
        "stock_n": quant(np.dstack([N / 3, N]), sexes=sexes),
        "harvest": quant(np.dstack([2 * F, F]), "f", sexes),
        "mat": quant(np.dstack([0 * ONES, MATURITY * ONES]), sexes=sexes),
    }
    reading, stock = opened(rds(tmp_path, flstock(**changes)))
    assert list(stock.ssb.values()) == approx(SSB)
    caught = baranov(N / 3, 2 * F, 0.2) + baranov(N, F, 0.2)
    assert catch_of(stock.values) == approx(caught * 1.1 * WEIGHT)
    assert reading.sexes[0]["numbers"].values == approx(N)
    assert reading.productivity.female_share == approx(0.75)


def test_seasons_become_years_with_the_same_ssb_and_catch(tmp_path):
    def by_season(first, second):
        return np.dstack([first * ONES, second * ONES])[:, :, None]

    later = N * np.exp(-0.9 * F - 0.1)
    changes = {
        "stock_n": quant(by_season(N, later)),
        "harvest": quant(by_season(0.9 * F, 0.1 * F), "f"),
        "m": quant(0.1),
        "mat": quant(by_season(0, MATURITY)),
    }
    _, stock = opened(rds(tmp_path, flstock(**changes)))
    spawners = later * np.exp(-0.25 * (0.1 * F + 0.1)) * MATURITY
    assert list(stock.ssb.values()) == approx(spawners @ WEIGHT)
    assert stock.values["fishing_mortality"] == approx(F)
    caught = baranov(N, 0.9 * F, 0.1) + baranov(later, 0.1 * F, 0.1)
    assert catch_of(stock.values) == approx(caught * 1.1 * WEIGHT)
    changes["stock_n"] = quant(by_season(N * [0, 1, 1, 1], later))
    _, stock = opened(rds(tmp_path, flstock(**changes)))
    assert stock.ages[0] == 2
    assert "Recruits arrive after the first season" in stock.warnings[0]


def test_harvest_rates_become_f_with_the_ssb_of_flr(tmp_path):
    _, stock = opened(rds(tmp_path, flstock(harvest=quant(F, "hr"))))
    assert np.exp(-stock.values["fishing_mortality"]) == approx(1 - F)
    assert list(stock.ssb.values()) == approx(N * (1 - F / 4) * np.exp(-0.05) * MATURITY @ WEIGHT)
    for harvest, cause in (quant(9 * F, "hr"), "rates of 1 or more"), (quant(F, "z"), "'z'"):
        with pytest.raises(InputError, match=cause):
            read_source(rds(tmp_path, flstock(harvest=harvest)))


@pytest.mark.parametrize("plus_group", [True, False])
def test_the_numbers_tell_of_a_plus_group_that_the_range_omits(tmp_path, plus_group):
    stock = flstock(stock_n=quant(cohorts(F + 0.2, plus_group)), range=named(plusgroup=np.nan))
    assert read_source(rds(tmp_path, stock)).plus_group is plus_group


def test_an_flstock_of_inputs_is_refused_with_the_settings_that_complete_it(tmp_path):
    path = rds(tmp_path, flstock(stock_n=quant(np.nan), harvest=quant(np.nan)))
    with pytest.raises(InputError, match=r"numbers: natage\.csv, fishing_mortality: fatage\.csv"):
        opened(path)


def test_a_sam_fit_ends_with_its_catches_and_keeps_the_next_numbers(tmp_path):
    path = rds(tmp_path, sam_fit(sdrep={"covY": np.diag(np.arange(1.0, 8))}))
    reading, stock = opened(path)
    assert (stock.years[-1], stock.warnings) == (2005, [])
    assert stock.ssb[2005] == approx(SSB[4])
    assert reading.grids["numbers"].values[-1] == approx(N[-1])
    year, covariance = reading.uncertainty.last_state
    assert (year, covariance.diagonal().tolist()) == (2006, [1, 2, 3, 4, 5, 6, 7, 7])
    assert covariance[6, 7] == 7
    assert reading.uncertainty.survival_sd == approx([0, 0.1, 0.1, 0.1])
    assert not reading.productivity.recruitment
    assert open_fit(path).conf["fbarRange"].vector.tolist() == [2, 3]


def test_sam_fleets_are_merged_and_modelled_biology_is_used(tmp_path):
    fit = sam_fit(
        data={"fleetTypes": [0, 0], "catchMeanWeight": np.dstack([ONES, 5 * ONES])},
        conf={"keyLogFsta": [[-1, 0, 0, 0], [-1, -1, 1, 1]], "matureModel": 1, "mortalityModel": 1},
        pl={
            "logF": np.log([[0.3] * 6, [0.1] * 6]),
            "logitMO": np.zeros((9, 4)),
            "logNM": np.full((9, 4), -1.0),
        },
        sdrep={"covY": np.eye(6)},
    )
    reading = read_source(rds(tmp_path, fit))
    last = {name: grid.values[-1] for name, grid in reading.grids.items()}
    assert last["fishing_mortality"] == approx([0, 0.3, 0.4, 0.4])
    assert last["catch_weight"][1:] == approx([1, 2, 2])
    second = {name: grid.values[-1] for name, grid in reading.fleets["fleet2"].items()}
    assert second["fishing_mortality"] == approx([0, 0, 0.1, 0.1])
    assert second["catch_weight"] == approx(5)
    assert (last["maturity"][0], last["natural_mortality"][0]) == approx((0.5, np.exp(-1)))
    variances = reading.uncertainty.last_state.covariance.diagonal()[4:]
    assert variances == approx([0, 1, 0.625, 0.625])


@pytest.mark.parametrize("version", [1, 2])
def test_a_wham_fit_has_its_fleets_merged_and_its_last_state(tmp_path, version):
    names = ["log_SSB"] * 6 + ["log_FAA_tot"] * 24 + ["log_NAA_rep"] * 24
    sdrep = {"value": With(np.zeros(54), {"names": names}), "cov": np.diag(np.arange(54.0))}
    reading, stock = opened(rds(tmp_path, wham_fit(version, sdrep=sdrep)))
    assert list(stock.ssb.values()) == approx(SSB)
    assert (stock.fbar_ages, stock.warnings) == ((2, 3), [])
    assert stock.values["catch_weight"] == approx(1.25 * WEIGHT * ONES)
    f = stock.values["fishing_mortality"]
    assert stock.fleets["fleet2"]["fishing_mortality"] == approx(0.25 * f)
    assert stock.fleets["fleet2"]["catch_weight"][-1, -1] == approx(2 * WEIGHT[-1])
    variances = reading.uncertainty.last_state.covariance.diagonal()
    assert variances.tolist() == [35, 41, 47, 53, 11, 17, 23, 29]


def test_wham_1_gives_its_curve_noise_and_last_msy(tmp_path):
    logs = {"SR_a": 3, "SR_b": 0.002, "FMSY": 0.4, "MSY": 200, "SSB_MSY": 700}
    fit = wham_fit(
        1,
        data={"recruit_model": 4, "n_NAA_sigma": 2, "NAA_sigma_pointers": [1, 2, 2, 2]},
        rep={f"log_{name}": np.log([x] * 6) for name, x in logs.items()},
        parList={"log_NAA_sigma": np.log([0.4, 0.08]), "trans_NAA_rho": [0, np.log(2)]},
    )
    reading = read_source(rds(tmp_path, fit))
    curve = {"curve": "ricker", "a": 3, "b": 0.002, "sd": 0.5, "autocorrelation": 0.6}
    assert reading.productivity.recruitment == approx(curve | {"bias_correction": False, "lag": 1})
    assert reading.uncertainty.survival_sd == approx([0, 0.1, 0.1, 0.1])
    assert reading.productivity.reference_points == approx({"msy": 200, "ssb_msy": 700})
    assert reading.productivity.benchmarks[0]["fishing_mortality"] == approx([0.12, 0.32, 0.4, 0.4])


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(("corrected", "centre"), [(0, "median"), (1, "mean")])
def test_whams_bias_correction_holds_for_recruits_and_survivors(
    tmp_path, version, corrected, centre
):
    _, stock = opened(rds(tmp_path, noisy_wham(version, bias_correct_pe=corrected)))
    assert (stock.uncertainty.survival_centre, stock.warnings) == (centre, [])
    assert stock.productivity.recruitment["bias_correction"] == corrected


def noisy_wham(version, rep=(), rho=(0, 0, 0), **data):
    """With noise in survival, and a Beverton-Holt curve whose `a` is 1 to 6 over the years."""
    own = {"recruit_model": 3, "NAA_sigma_pointers": [1, 2, 3, 4], "percentSPR": 40}
    own["n_NAA_sigma" if version == 1 else "NAA_re_model"] = 2
    curve = {"log_SR_a": np.log(np.arange(1.0, 7)), "log_SR_b": np.full(6, -6.0)}
    estimates = {"log_NAA_sigma": np.full(4, -1.0), "trans_NAA_rho": list(rho)}
    return wham_fit(version, own | data, curve | dict(rep), parList=estimates)


@pytest.mark.parametrize(
    ("version", "settings", "words"),
    [
        (1, {"recruit_model": 1}, "recruit_model is 1"),
        (2, {"rho": (0, 1.0, 0)}, "0.00 over ages and 0.46 over years"),
        (1, {"rho": (0, 0, 1.0), "decouple_rec": 1}, "0.76 over years"),
        (2, {"Ecov_how_R": 2}, "Ecov_how_R is 2"),
        (2, {"Ecov_how_M": [0, 1, 1, 1]}, "Ecov_how_M is 1"),
        (1, {"Ecov_where": [[1, 0, 0]]}, "effect on recruitment"),
        (1, {"Ecov_where": 2}, "effect on M"),
        (1, {"M_re_model": 2}, "M_re_model is 2"),
        (2, {"M_re_model": 3}, "M_re_model is 3"),
        (2, {"L_model": 3}, "L_model is 3"),
        (2, {"bias_correct_pe": 1, "bias_correct_brps": 1}, "bias_correct_brps is 1"),
        (2, {"growth_model": 1}, "input has growth_model"),
    ],
)
def test_a_wham_setting_that_is_not_followed_is_named(tmp_path, version, settings, words):
    warnings = read_source(rds(tmp_path, noisy_wham(version, **settings))).warnings
    assert [words in x for x in warnings] == [True]


@pytest.mark.parametrize(
    ("version", "name", "key"),
    [(1, "log_FXSPR", "which_F_age"), (2, "log_FXSPR_static", "which_F_age_static")],
)
def test_whams_full_f_is_that_of_the_age_that_it_names(tmp_path, version, name, key):
    fit = noisy_wham(version, {name: np.log([0.06])}, **{key: 1})
    known = read_source(rds(tmp_path, fit)).productivity
    assert known.reference_points == approx({"f_spr40": 0.18})
    assert known.benchmarks[0]["fishing_mortality"] == approx([0.06, 0.16, 0.2, 0.2])


def test_the_f40_of_a_public_wham_fit_leaves_40_percent():
    known = read_source(shared("data/wham/survival-noise.rds")).productivity
    (at,) = known.benchmarks

    def per_recruit(f, m=at["natural_mortality"]):
        alive = np.exp(-np.append(0, np.cumsum(f + m)[:-1]) - (f + m) * at["m_before_spawning"])
        alive[-1] /= 1 - np.exp(-f[-1] - m[-1])
        return alive * at["maturity"] @ at["spawning_weight"]

    assert per_recruit(at["fishing_mortality"]) / per_recruit(np.zeros(6)) == approx(0.4)
    assert known.reference_points["f_spr40"] == approx(0.262, abs=5e-4)


def test_wham_2_1_averages_each_quantity_over_its_own_years(tmp_path):
    def years(*rows):
        return np.array([len(rows), *rows, *[0] * (6 - len(rows))])

    rising = np.linspace(0.1, 0.6, 6)[:, None] * ONES
    fit = noisy_wham(
        2,
        {"log_FXSPR_static": np.log([0.2]), "MAA": rising[None, None], "L": rising[:, :1] / 10},
        mature=rising,
        avg_years_ind_static_SRR=years(0, 2)[None, None],
        avg_years_ind_static_M=years(1)[None, None],
        avg_years_ind_static_mat=years(3, 4)[None, None],
        avg_years_ind_static_L=years(5)[:, None],
        avg_years_ind_static_sel=np.c_[years(1), years(5)],
    )
    known = read_source(rds(tmp_path, fit)).productivity
    (at,) = known.benchmarks
    assert known.recruitment["a"] == approx(2)
    assert (at["natural_mortality"], at["maturity"]) == (approx(0.26), approx(0.45))
    first, second = 0.75 * 0.25, 0.25 * 0.45  # the fleets' F, in their own years
    assert at["catch_weight"] == approx(WEIGHT * (first + 2 * second) / (first + second))


def test_a_curve_that_is_kept_on_an_flstock_is_named(tmp_path):
    reading = read_source(rds(tmp_path, flstock(sr=With(None, {"class": "FLSR"}))))
    assert ["'sr' holds a stock-recruit model" in x for x in reading.warnings] == [True]


def test_wham_stocks_are_merged_with_a_warning(tmp_path):
    fit = wham_fit(
        2,
        data={
            "mature": np.array([MATURITY * ONES] * 2),
            "waa_pointer_ssb": [1, 2],
            "spawn_seasons": [1, 1],
            "fracyr_SSB": np.full((6, 2), 0.25),
        },
        rep={"NAA": np.array([[N], [N]]), "MAA": np.full((2, 1, 6, 4), 0.2), "SSB": 3 * SSB},
    )
    _, stock = opened(rds(tmp_path, fit))
    assert [stock.ssb[year] for year in YEARS] == approx(3 * SSB)
    assert ["2 stock(s)" in x for x in stock.warnings] == [True]
    assert list(stock.fleets) == ["fleet1", "fleet2"]


CENSUS = {
    "sam_wbss_herring2026": None,
    "sam_ns_saithe2025": None,
    "sam_ns_cod": None,
    "sam_us_plaice": None,
    "flr_sole_aap": None,
    "flr_sole_iters": "stock",
    "flr_ices78": "1",
    "wham_snemayt_m3": None,
    "bam_menhaden": None,
}


@pytest.mark.parametrize("name", CENSUS)
def test_public_files_give_the_ssb_that_r_gives(name):
    path, own = census_entry(name)
    reading, stock = opened(path, CENSUS[name])
    for year, ssb in own.items():
        assert reading.ssb[year] == approx(ssb, rel=1e-6)
        if year in stock.years:
            assert stock.ssb[year] == approx(ssb, rel=0.01)


def test_the_ices_stocks_open(monkeypatch):
    path = shared("data/census/flr_ices78/ices.stks.n78.Rdata")
    whole = load(path)
    monkeypatch.setattr(workspace, "load", lambda _: whole)
    sound = [name for name in whole["stks"].names if name != "had.27.6b"]
    assert [opened(path, name)[1].format for name in sound] == ["flr"] * 77
    with pytest.raises(InputError, match="f_before_spawning is above 1 in year 1997, age 6"):
        opened(path, "had.27.6b")


@pytest.mark.parametrize(
    "name", ["nscod", "nsher_bh", "bfte2014", "codIN3Ben_ricker", "mack_notags"]
)
def test_the_last_state_is_the_one_that_sam_exported(name):
    folder = shared(f"data/sam/{name}")
    with (folder / "last_state_cov.csv").open(encoding="utf-8") as file:
        rows = {row["state"]: row for row in csv.DictReader(file)}
    fit = open_fit(folder / "fit.rds")
    states = [f"logN_age{x}" for x in fit.ages] + [f"logF_state{k}" for k in fit.f_states[0]]
    theirs = [[float(rows.get(a, {}).get(b, 0)) for b in states] for a in states]
    assert read_source(folder / "fit.rds").uncertainty.last_state[1] == approx(np.array(theirs))


def test_the_curve_of_a_sam_fit_gives_its_predicted_recruits():
    path = shared("data/census/sam_wbss_herring2026/model.RData")
    reading, predicted = read_source(path), open_fit(path).whole["rep"]["predN"].array
    curve, ssb = reading.productivity.recruitment, np.array(list(reading.ssb.values()))
    ours = curve["recruits"] * np.minimum(ssb / curve["breakpoint"], 1)
    assert np.log(ours[1:]) == approx(predicted[0, 1:])


def test_whams_likelihood_and_msy_follow_from_what_is_kept():
    path = shared("data/census/wham_snemayt_m3/m3.rds")
    reading = read_source(path)
    known, n = reading.productivity, reading.grids["numbers"].values
    curve, ssb = known.recruitment, np.array(list(reading.ssb.values()))[:-1]
    residuals = np.log(n[1:, 0] * (1 + curve["b"] * ssb) / (curve["a"] * ssb))
    apart = abs(np.subtract.outer(range(43), range(43)))
    density = multivariate_normal(cov=curve["sd"] ** 2 * curve["autocorrelation"] ** apart)
    assert -density.logpdf(residuals) == approx(44.4573, abs=1e-4)  # its rep$nll_NAA
    (at,) = known.benchmarks
    f, m = at["fishing_mortality"], at["natural_mortality"]
    alive = np.exp(-np.append(0, np.cumsum(f + m)[:-1]))
    alive[-1] /= 1 - np.exp(-f[-1] - m[-1])
    spawning = np.exp(-f * at["f_before_spawning"] - m * at["m_before_spawning"])
    per_recruit = alive * spawning * at["maturity"] @ at["spawning_weight"]
    recruits = (curve["a"] - 1 / per_recruit) / curve["b"]
    assert recruits * per_recruit == approx(known.reference_points["ssb_msy"])
    assert recruits * baranov(alive, f, m) @ at["catch_weight"] == approx(
        known.reference_points["msy"]
    )
