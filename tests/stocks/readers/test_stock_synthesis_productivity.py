"""Seasons, curves and benchmarks: from a generated report, and against real models' own results."""

import contextlib
import functools
import math
import random
import re

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar
from support import ROOT, shared

from hcrpipe.core.errors import InputError
from hcrpipe.models.age.recruitment_spec import RecruitmentSpec
from hcrpipe.stocks.loading import load_stock
from hcrpipe.stocks.readers import read_source

YEARS, AGES, DURATIONS = range(2001, 2007), np.arange(6), (0.25, 0.5, 0.25)
CATCH, LANDINGS = 1, 2
R0, TIMING, DIGITS = 1000.0, 0.1, 1e-4
M = 0.3 + 0.2 / (AGES + 1)
SELECTED, FECUND = np.array([0.05, 0.3, 0.8, 1, 1, 1]), np.array([0, 0.1, 0.6, 1.2, 1.6, 1.9])
# By area and morph. A morph settles in the season after its own number.
SETTLING = np.array([[0.5, 0.2], [0.2, 0.1]])
MOVING = 0.04 * AGES
EFFORT = np.array([[0.2, 0.5, 0.1], [0.1, 0.0, 0.3]])


def line(*cells):
    flat = [x for cell in cells for x in (cell if isinstance(cell, np.ndarray) else [cell])]
    return " ".join(f"{x:.6g}" if isinstance(x, float) else str(x) for x in flat)


def weight(season, morph):
    return 0.1 + 0.4 * (AGES + 0.3 * season) - 0.05 * morph


def live(numbers, recruits, effort):
    """A year of two areas, each with a fleet, and two morphs that spawn in the second season."""
    seasons = []
    for season, duration in enumerate(DURATIONS):
        numbers = numbers.copy()
        if season:
            numbers[:, season - 1, 0] = recruits * SETTLING[:, season - 1]
        f = effort[:, season, None, None] * SELECTED
        left = numbers * np.exp(-(M + f) * duration)
        dead = (numbers - left) * f / (M + f)
        kg = np.array([weight(season, morph) for morph in range(2)])
        ssb = (numbers * np.exp(-(M + f) * TIMING) * FECUND).sum(axis=(1, 2))
        seasons.append(
            {"n": numbers, "mid": np.sqrt(numbers * left), "dead": dead, "ssb": ssb}
            | {"catch": (dead * kg).sum(axis=(1, 2)), "biomass": (numbers * kg).sum(axis=(1, 2))}
        )
        if season == 2:
            left[..., -2] += left[..., -1]
            left = np.roll(left, 1, axis=-1) * (AGES > 0)
        numbers = left + np.array([-1, 1])[:, None, None] * left[0] * MOVING
    return seasons, numbers


def settled(effort):
    numbers = np.zeros((2, 2, len(AGES)))
    for _ in range(80):
        seasons, numbers = live(numbers, R0, effort)
    return seasons, numbers


def totals(seasons):
    return seasons[1]["ssb"].sum(), sum(x["catch"].sum() for x in seasons)


@functools.cache
def past():
    (virgin, numbers), years = settled(0 * EFFORT), {}
    for year in (*YEARS, YEARS.stop):
        years[year], numbers = live(numbers, R0 + 200 * (year % 3), EFFORT[::-1] * (year % 4))
    return {1999: virgin} | years


@functools.cache
def report(option=3, parameters=(1.0,), basis="calculate_FMSY", f_rows=True):
    """Its benchmarks are at EFFORT, with recruitment at R0."""
    series, numbers, catch, selex, weights, biology = ([] for _ in range(6))
    for year, seasons in past().items():
        era = "TIME" if year in YEARS else "VIRG" if year == 1999 else "FORE"
        for area, s in np.ndindex(2, 3):
            now, when = seasons[s], (year, s + 1)
            taken = np.repeat([now["catch"][area], now["dead"][area].sum()], 2)
            stock = now["biomass"][area], now["ssb"][area] if s == 1 else "_"
            recruits = now["n"][area, s - 1, 0] * (s > 0)
            fleets = taken * (area == 0), taken * (area == 1)
            series.append(line(area + 1, year, era, s + 1, *stock, recruits, *fleets))
            for morph in range(2):
                part = area + 1, 1, 1, morph + 1, morph + 1, *when
                numbers.append(line(*part, "B", era, now["n"][area, morph]))
                numbers.append(line(*part, "M", era, now["mid"][area, morph]))
                catch.append(
                    line(area + 1, area + 1, morph + 1, *when, era, now["dead"][area, morph])
                )
    for s, morph in np.ndindex(3, 2):
        kg, where = weight(s, morph), (s + 1, morph + 1)
        weights += [line(morph + 1, year, s + 1, kg) for year in (1998, 2001)]
        columns = np.array([M, kg, FECUND, FECUND, (AGES > 0) * 0.9])
        biology += [line(*where, age, columns[:, age]) for age in AGES]
        for fleet in (1, 2):
            rows = [("bodywt", 1998, kg), ("bodywt", 2001, kg), ("Asel2", 1998, SELECTED)]
            rows += [("F", 1998, 3 * EFFORT[fleet - 1, s] * SELECTED)] * f_rows
            rows += [(x + "_nums", 2007, SELECTED) for x in ("sel", "dead", "sel*ret")]
            rows += [(x + "*wt", 2007, SELECTED * kg) for x in ("sel", "dead", "sel*ret")]
            selex += [line(name, fleet, year, *where, x) for name, year, x in rows]
    unfished, (ssb, taken) = totals(past()[1999])[0], totals(settled(EFFORT)[0])
    derived = {"SSB_Virgin": unfished, "Recr_Virgin": R0, "SSB_unfished": unfished}
    derived |= {"Recr_unfished": R0, "SSB_MSY": ssb, "SPR_MSY": ssb / unfished, "annF_MSY": 0.2}
    derived |= {"Dead_Catch_MSY": taken, "Ret_Catch_MSY": taken}
    named = [("LN(R0)", math.log(R0)), *(("own", x) for x in parameters), ("sigmaR", 0.6)]
    named += [("regime", 0), ("autocorr", 0.3)]
    kinds = ("dead(B)", "retain(B)", "dead(N)", "retain(N)")
    ages, by_fleet = line(AGES), [f"{x}:_{n}" for n in (1, 2) for x in kinds]
    sections = [
        ["#V3.30.22.00;_safe"],
        ["DEFINITIONS", line("Season_Durations:", *DURATIONS), f"Spawn_timing_in_season: {TIMING}"],
        ["PARAMETERS", *(line(n, f"SR_{name}", x) for n, (name, x) in enumerate(named, 1))],
        ["DERIVED_QUANTITIES", "F_report_basis: _abs_F;_with_F=Exploit(bio)"],
        [line(*x) for x in derived.items()],
        ["MGparm_By_Year_after_adjustments"],
        [
            "MOVEMENT",
            f"Seas GP Source_area Dest_area {ages}",
            *(line(s, 1, 1, 2, MOVING) for s in (1, 2, 3)),
        ],
        ["TIME_SERIES", line("Area Yr Era Seas Bio_all SpawnBio Recruit_0", *by_fleet), *series],
        ["Kobe_Plot", f"MSY_basis:_{basis}"],
        [f"SPAWN_RECRUIT Function: {option}", "1 2 3 4 0.9 breakpoints_for_bias_adjustment_ramp"],
        ["AGE_SELEX", f"Factor Fleet Yr Seas Morph {ages}", *selex],
        [
            "NUMBERS_AT_AGE",
            f"Area Bio_Pattern Sex Settlement Morph Yr Seas Beg/Mid Era {ages}",
            *numbers,
        ],
        ["CATCH_AT_AGE", f"Area Fleet Morph Yr Seas Era {ages}", *catch],
        [
            "Biology_at_age_in_endyr",
            "Seas Morph int_Age M Wt_Beg Mat*Fecund Mat_F_wtatage Mat_F_Natage",
            *biology,
        ],
        ["MEAN_BODY_WT(begin)", f"Morph Yr Seas {ages}", *weights],
        ["Dynamic_Bzero", " Note:  Z calculated as -ln(Nt+1 / Nt)"],
    ]
    return "\n\n".join("\n".join(section) for section in sections) + "\n"


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "Report.sso").write_text(text)
        return read_source(tmp_path / "Report.sso")

    return from_text


def per_recruit(own, level):
    """SSB, catch and landings of a yearly model, at a multiple of the benchmarks' F."""
    sums, female = np.zeros(3), own.female_share or 1
    for share, x in zip((female, 1 - female), own.benchmarks, strict=False):
        m, f = x["natural_mortality"], level * x["fishing_mortality"]
        n = share * np.exp(-np.append(0, (m + f).cumsum()[:-1]))
        n[-1] /= 1 - math.exp(-m[-1] - f[-1])
        dead = n * f / (m + f) * (1 - np.exp(-m - f))
        alive = n * np.exp(-x["m_before_spawning"] * m - x["f_before_spawning"] * f)
        spawning = x["maturity"] * x["spawning_weight"]
        landed = x["landed_fraction"] * x["landings_weight"]
        sums += alive @ spawning, dead @ x["catch_weight"], dead @ landed
    return sums


def equilibrium(own, level):
    curve, each = own.recruitment, per_recruit(own, level)
    h, spr = curve["steepness"], each[0] / per_recruit(own, 0)[0]

    def recruits(x):
        if curve["curve"] == "ricker_power":
            return x * (5 * h) ** (((1 - x) / 0.8) ** curve["shape"])
        return 4 * h * x / (1 - h + (5 * h - 1) * x)

    if recruits(1e-9) * spr < 1e-9:
        return 0 * each
    depletion = brentq(lambda x: recruits(x) * spr - x, 1e-9, 1) if level else 1
    return each * curve["unfished_recruits"] * depletion / spr


def at_peak(own, of):
    best = max(np.linspace(0.2, 8, 40), key=lambda x: equilibrium(own, x)[of])
    found = minimize_scalar(lambda x: -equilibrium(own, x)[of], bounds=(best - 0.2, best + 0.2))
    return equilibrium(own, found.x)


def test_seasons_become_a_year_with_the_same_survivors_ssb_and_catch(read):
    reading = read(report())
    stock = load_stock(reading.files[0], reading, {})
    true, history, v = np.array([totals(past()[x]) for x in YEARS]), stock.history(), stock.values
    np.testing.assert_allclose(np.transpose([history["ssb"], history["catch"]]), true, DIGITS)
    numbers = np.vstack([v["numbers"], stock.next_numbers])
    np.testing.assert_allclose(
        numbers[:, 0], [R0 + 200 * (x % 3) for x in range(2001, 2008)], DIGITS
    )
    left = v["numbers"] * np.exp(-v["natural_mortality"] - v["fishing_mortality"])
    left[:, -2] += left[:, -1]
    np.testing.assert_allclose(left[:, :-1], numbers[1:, 1:], DIGITS)
    np.testing.assert_allclose(v["natural_mortality"][0, 1:], M[1:], DIGITS)
    np.testing.assert_allclose(v["m_before_spawning"][:, 1:], 0.25 + TIMING, DIGITS)
    assert (stock.warnings, "3 seasons" in " ".join(stock.notes)) == ([], True)


def test_the_benchmarks_are_the_equilibrium_that_the_model_settles_at(read):
    own = read(report()).productivity
    np.testing.assert_allclose(equilibrium(own, 1)[:2], totals(settled(EFFORT)[0]), 10 * DIGITS)
    # Without fishing this is not exact, as the morphs keep the mix that they have at MSY.
    assert equilibrium(own, 0)[0] == pytest.approx(own.reference_points["ssb_unfished"], 0.001)
    assert (own.causes, own.female_share) == ([], None)


def test_a_guess_at_the_fleets_shares_is_told(read):
    assert (
        "share the catch as in the last year" in read(report(f_rows=False)).productivity.causes[0]
    )


@pytest.mark.parametrize("basis", ["set_Fmsy=Fspr", "set_Fmsy=Fbtgt", "set_Fmsy_using_Fmult=1.0"])
def test_a_proxy_is_not_passed_off_as_msy(read, basis):
    reading = read(report(basis=basis))
    assert not [name for name in reading.productivity.reference_points if name.endswith("msy")]
    assert "is a proxy" in reading.productivity.causes[0]
    assert "F in place of Fmsy is 0.2, as the catch over" in " ".join(reading.notes)


@pytest.mark.parametrize(
    ("option", "parameters", "curve"),
    [
        (2, (1.5,), {"curve": "ricker", "steepness": 0.2 * math.exp(1.5 * (1 - 0.2))}),
        (3, (0.7,), {"curve": "beverton_holt", "steepness": 0.7}),
        (4, (0.7,), {"curve": "constant", "recruits": R0, "bias_correction": False}),
        (5, (0.25, 0.1), {"curve": "hockey_stick", "recruits": R0, "floor": 0.1 * R0}),
        (6, (0.7,), {"curve": "beverton_holt", "steepness": 0.7, "flat_top": True}),
        (7, (0.4, 2.0), {"curve": "survival", "z_fraction": 0.4, "shape": 2}),
        (8, (0.7, 1.2), {"curve": "shepherd", "steepness": 0.7, "shape": 1.2}),
        (9, (0.7, 1.2), {"curve": "ricker_power", "steepness": 0.7, "shape": 1.2}),
        (10, (0.7, 1.0, -5.0), {"curve": "beverton_holt", "a": math.e, "b": math.exp(-5)}),
    ],
)
def test_each_curve_is_one_that_a_study_takes(read, option, parameters, curve):
    own = read(report(option, parameters)).productivity
    wanted = {"sd": 0.6, "autocorrelation": 0.3, "bias_correction": True} | curve
    wanted |= {"unfished_recruits": R0} if option not in (4, 5, 10) else {}
    wanted |= {"breakpoint": own.reference_points["ssb_unfished"] / 4} if option == 5 else {}
    assert RecruitmentSpec.model_validate(own.recruitment).curve == wanted.pop("curve")
    numbers = {key: float(x) for key, x in own.recruitment.items() if key != "curve"}
    assert numbers == pytest.approx({key: float(x) for key, x in wanted.items()}, rel=DIGITS)


def test_a_curve_through_the_virgin_stock_is_kept_where_biology_has_changed(read):
    text, h = report(3, (0.7,)), 0.7
    values = {k: float(x) for k, x in re.findall(r"\n(S\w+_\w+) ([\d.]+)(?=\n)", text)}
    virgin = 0.8 * values["SSB_unfished"]
    ssb = (4 * h * values["SSB_MSY"] - (1 - h) * virgin) / (5 * h - 1)
    text = re.sub(
        r"SSB_MSY \S+", f"SSB_MSY {ssb}", re.sub(r"SSB_Virgin \S+", f"SSB_Virgin {virgin}", text)
    )
    curve = read(text).productivity.recruitment
    for x, share in ((virgin, 1), (0.2 * virgin, h)):
        assert curve["a"] * x / (1 + curve["b"] * x) == pytest.approx(share * R0, DIGITS)


def test_a_run_without_benchmarks_still_has_its_curve(read):
    own = read(re.sub(r"\n\w+_(MSY|unfished) .*", "", report(3, (0.7,)))).productivity
    assert (own.benchmarks, own.recruitment["steepness"]) == ([], 0.7)
    assert set(own.reference_points) == {"ssb_unfished", "recruits_unfished"}


def test_a_flaw_in_the_curve_or_benchmarks_costs_only_those(read):
    reading = read(report(11))
    assert (reading.productivity.recruitment, len(reading.ssb)) == ({}, len(YEARS))
    assert "no curve that is known" in reading.warnings[0]
    own = read(report().replace("Asel2 2", "Other 2")).productivity
    assert (own.benchmarks, own.recruitment["steepness"]) == ([], 1)
    assert "AGE_SELEX has no rows for" in own.causes[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_a_damaged_report_is_read_or_refused(read, seed):
    rng, were_read = random.Random(seed), 0
    sections = [x.split("\n") for x in report(f_rows=seed > 0).split("\n\n")]
    junk = ["", "0", "-1", "2", "nan", "inf", "1e308", "1e-320", "999999", "_", "1.2.3", "\n", "²"]
    for _ in range(60):
        damaged = [list(x) for x in sections]
        for _ in range(rng.randint(1, 2)):
            lines = rng.choice(damaged)
            cells = lines[at := rng.randrange(len(lines))].split(" ")
            cells[rng.randrange(len(cells))] = rng.choice(junk)
            lines[at] = rng.choice([" ".join(cells)] * 4 + ["", f"{lines[at]}\n{lines[at]}"])
        with contextlib.suppress(InputError):
            own = read("\n\n".join(map("\n".join, damaged))).productivity
            assert all(np.isfinite(x).all() for sex in own.benchmarks for x in sex.values())
            if own.recruitment:
                RecruitmentSpec.model_validate(own.recruitment)
            were_read += 1
    assert 0 < were_read < 60


CENSUS = ["adriatic_hake", "ai_pcod2024", "anglerfish", "chile_hake", "io_albacore", "north_hake"]
CENSUS += ["toothfish", "whom2020", "widow2015"]
OTHERS = ["herring_sd3031", "petrale_1sex", "simple_3.24", "simple_small", "wbc"]


def path_of(name):
    return shared(f"data/census/ss3_{name}" if name in CENSUS else f"data/ss3/{name}")


@functools.cache
def real(name):
    return read_source(next(path_of(name).glob("Report.sso*")))


@pytest.mark.parametrize("name", CENSUS)
@pytest.mark.slow
def test_real_reports_have_their_own_ssb(name):
    stock = load_stock(path_of(name), real(name), {})
    np.testing.assert_allclose(stock.history()["ssb"], stock.history()["source_ssb"], rtol=0.01)
    assert [x for x in stock.warnings if not x.startswith("Stock Synthesis's forecast.ss")] == []


@pytest.mark.parametrize("name", [x for x in CENSUS + OTHERS if x != "ai_pcod2024"])
def test_real_benchmarks_peak_at_their_own_msy(name):
    own = real(name).productivity
    ours = dict(zip(("ssb_msy", "catch_msy", "msy"), at_peak(own, CATCH), strict=True))
    ours |= {"ssb_unfished": equilibrium(own, 0)[0]}
    assert ours == pytest.approx({k: own.reference_points[k] for k in ours}, rel=0.05)
    assert all("dead catch" in cause for cause in own.causes)


def documented_row(name):
    own = real(name).productivity
    points, (ssb, _, msy) = own.reference_points, at_peak(own, LANDINGS)
    theirs = [points["ssb_unfished"], points.get("ssb_msy"), points.get("msy")]
    cells, far = [], False
    for source, ours in zip(theirs, (equilibrium(own, 0)[0], ssb, msy), strict=True):
        cells += [f"{source:,.7g}", f"{ours / source - 1:+z.1%}"] if source else ["proxy", ""]
        far |= not source or abs(ours / source - 1) > 0.05
    assert own.causes or not far
    return " | ".join([f"| `{name}`", *cells]) + " |"


@pytest.mark.parametrize("name", CENSUS + OTHERS)
def test_the_documented_table_is_true(name):
    assert documented_row(name) in (ROOT / "docs/formats/stock-synthesis.md").read_text("utf-8")


def test_a_real_proxy_has_its_own_ssb_and_catch():
    own = real("ai_pcod2024").productivity
    np.testing.assert_allclose(equilibrium(own, 1)[:2], [79628.3, 30849.7], rtol=0.001)


@pytest.mark.parametrize(("name", "f_msy"), [("herring_sd3031", 0.664874), ("wbc", 0.38257)])
def test_real_benchmarks_have_their_own_mean_f(name, f_msy):
    (first, last), (benchmarks,) = real(name).fbar_ages, real(name).productivity.benchmarks
    assert benchmarks["fishing_mortality"][first : last + 1].mean() == pytest.approx(f_msy, DIGITS)


@pytest.mark.parametrize(
    ("most", "is_mean"), [("0", False), ("-3", False), ("0.0", False), ("-1", True), ("-2", True)]
)
@pytest.mark.parametrize("layout", ["1 2 3 4 {} breakpoints_for_bias", "max_bias_adj: {} #"])
def test_the_curve_is_the_median_where_no_bias_is_adjusted(read, layout, most, is_mean):
    text = report().replace("1 2 3 4 0.9 breakpoints_for_bias", layout.format(most))
    assert read(text).productivity.recruitment["bias_correction"] is is_mean


@pytest.mark.parametrize(
    ("after", "added", "words"),
    [
        ("SR_autocorr 0.3", "\n9 SR_regime_BLK1add_2004 -0.4", "SR_regime_BLK1add_2004 shifts"),
        ("SR_autocorr 0.3", "\n9 SR_regime_BLK1add_2000 -0.4", None),  # the first equilibrium's
        ("SR_autocorr 0.3", "\n9 SR_LN(R0)_ENV_add 0.2", "SR_LN(R0)_ENV_add changes"),
        ("SR_autocorr 0.3", "\n8 RecrDev_Cycle_1 0.2\n9 RecrDev_Cycle_2 -0.2", "period of 2"),
        ("SR_autocorr 0.3", "\n9 NatM_uniform_Fem_GP_1_ENV_add 0.2", "GP_1_ENV_add links"),
        ("SR_regime 0", ".25", "SR_regime is 0.25"),
        ("Function: 3", " RecDev_method: 0", "RecDev_method is 0"),
        ("_ramp", "\n2006 500 900 450 450 450 0 0 Main 1 1", "by 0.5 in 2006"),
        ("_ramp", "\n2007 500 900 1800 450 450 0 0 Fore 1 1", "2007 at 2 times"),
        (f"in_season: {TIMING}", "\nFleet fleet_type\n1 1\n2 2", "fleet_type is 2 for fleet 2"),
    ],
)
def test_a_setting_that_is_not_followed_is_named(read, after, added, words):
    assert report().count(after) == 1
    usual = read(report()).warnings
    found = [x for x in read(report().replace(after, after + added)).warnings if x not in usual]
    assert [words in x for x in found] == ([True] if words else [])
