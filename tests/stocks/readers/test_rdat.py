"""BAM's and VPA/ADAPT's files, what ASAP knows of productivity, and damage to all three."""

import copy
import random
import re
from pathlib import Path

import numpy as np
import pytest
from rdat_files import asap_model
from scipy.optimize import brentq, minimize_scalar
from support import census_entry

from hcrpipe.core.errors import InputError
from hcrpipe.stocks.loading import load_stock
from hcrpipe.stocks.readers import asap, bam, read_source, vpa
from hcrpipe.stocks.readers.r import dump

YEARS, AGES = np.arange(2001, 2013), np.arange(1, 6)
KLB = 2.20462262  # per tonne
DIGITS = 2e-5  # a file has seven, and a result combines several values


def written(value, quote='"'):
    if isinstance(value, dict | list):
        items = ",\n".join(f"{name} = {written(x, quote)}" for name, x in dict(value).items())
        return f"structure(list(\n{items}))"
    if isinstance(value, np.ndarray):
        cells = ", ".join(f"{x:.6e}" for x in value.ravel(order="F"))
        return f"structure(c({cells}), .Dim = c{value.shape})" if value.ndim > 1 else f"c({cells})"
    return f"{quote}{value}{quote}" if isinstance(value, str) else str(value)


@pytest.fixture
def opened(tmp_path):
    def from_items(items, quote='"'):
        path = tmp_path / "run.rdat"
        path.write_text(items if isinstance(items, str) else written(items, quote))
        reading = read_source(path)
        return load_stock(path, reading, {}), reading.productivity

    return from_items


def recruits_at(curve, ssb):
    if curve["curve"] == "constant":
        return curve["recruits"]
    crowding = curve["b"] * ssb
    return curve["a"] * ssb / (np.exp(crowding) if curve["curve"] == "ricker" else 1 + crowding)


def per_recruit(at_age, times):
    """SSB and landings, by following a cohort for 600 years."""
    alive, ssb, landings = 1.0, 0.0, 0.0
    for age in range(600):
        x = {name: values[min(age, len(values) - 1)] for name, values in at_age.items()}
        f, m = times * x["fishing_mortality"], x["natural_mortality"]
        spawners = alive * np.exp(-x["m_before_spawning"] * m - x["f_before_spawning"] * f)
        ssb += spawners * x["maturity"] * x["spawning_weight"]
        caught = alive * f / (f + m) * (1 - np.exp(-f - m))
        landings += caught * x["landed_fraction"] * x["landings_weight"]
        alive *= np.exp(-f - m)
    return ssb, landings


def equilibrium(known, times):
    ssb, landings = per_recruit(known.benchmarks[0], times)
    recruits = brentq(lambda r: recruits_at(known.recruitment, r * ssb) / r - 1, 1e-3, 1e8)
    return recruits * ssb, recruits * landings


def assert_gives_its_points(known, level, tolerance=DIGITS, f_step=1e-3):
    """`level` is the measure of F at the benchmarks' F at age."""
    points = known.reference_points
    assert equilibrium(known, 0)[0] == pytest.approx(points["ssb_unfished"], rel=tolerance)
    unfished = per_recruit(known.benchmarks[0], 0)[0]
    for name in (x for x in points if x.startswith("f_spr")):
        left = per_recruit(known.benchmarks[0], points[name] / level)[0] / unfished
        assert left == pytest.approx(int(name[5:]) / 100, abs=1e-3)
    if "msy" in points:
        assert equilibrium(known, 1) == pytest.approx((points["ssb_msy"], points["msy"]), tolerance)
        best = minimize_scalar(lambda x: -equilibrium(known, x)[1], bounds=(0.7, 1.3))
        assert abs(best.x - 1) * level < f_step


def bam_model(curve="BH", spawners="both", timing=0.3, lag=1):
    """A small stock with gutted landings and discards, by BAM's equations."""
    m, weight = 0.2 + 0.2 / AGES, 4e-4 * AGES
    female, mature = 1 - 0.15 * AGES, np.array([0, 0.3, 0.8, 1, 1])
    reprod = {
        "females": female * mature * weight,
        "both": mature * weight,
        "eggs": female * mature * AGES**2 * 0.37,
    }[spawners]
    landing, discarding = np.array([0, 0.2, 0.7, 0.9, 1]), np.array([0.1, 0.3, 0.1, 0.05, 0])
    r0, h, correction = 1e6, 0.7, np.exp(0.4**2 / 2)

    def at_f(f):
        z = m + f * (landing + discarding)
        alive = np.exp(-np.r_[0, z[:-1].cumsum()]) / np.r_[1, 1, 1, 1, 1 - np.exp(-z[-1])]
        caught = alive * f * landing / z * (1 - np.exp(-z))
        return (alive * np.exp(-timing * z)) @ reprod, caught @ weight * 0.9 * KLB

    phi = at_f(0)[0]
    median, balanced = {
        "BH": (
            lambda s: 0.8 * r0 * h * s / (0.2 * r0 * phi * (1 - h) + (h - 0.2) * s),
            lambda p: r0 / ((5 * h - 1) * p) * (correction * 4 * h * p - phi * (1 - h)),
        ),
        "Ricker": (
            lambda s: s / phi * np.exp(h * (1 - s / (r0 * phi))),
            lambda p: r0 * phi / p * (1 + np.log(correction * p / phi) / h),
        ),
        "Mean": (lambda s: r0, lambda p: r0 * correction),
    }[curve]
    f_msy = minimize_scalar(lambda f: -balanced(at_f(f)[0]) * at_f(f)[1], bounds=(0, 3)).x
    (spr, ypr), level = at_f(f_msy), np.linspace(0.1, 0.6, len(YEARS))[:, None]
    f, deviations = level * (landing + discarding), 0.4 * np.sin(np.arange(len(YEARS) + 1.0))
    z, n = m + f, np.tile(r0 / AGES, (len(YEARS) + 1, 1))
    ssb = np.zeros(len(YEARS))
    for row in range(len(YEARS)):
        ssb[row] = (n[row] * np.exp(-timing * z[row])) @ reprod
        if row:
            n[row, 0] = median(ssb[row - lag]) * np.exp(deviations[row])
        left = n[row] * np.exp(-z[row])
        n[row + 1, 1:] = left[:-1] + np.r_[0, 0, 0, left[-1]]
    mean = n[:-1] * (1 - np.exp(-z)) / z
    landed, discarded = mean * level * landing, mean * level * discarding
    stock_recruit = {"biascorr": correction, "Phi0": phi, "R0": r0, "steep": h}
    return {
        "info": {
            "rec.model": curve if curve == "Mean" else f"{curve}-steep",
            "units.ssb": "eggs (1E8)" if spawners == "eggs" else "metric tons",
            "units.biomass": "metric tons",
            "units.landings": "1000 lb gutted",
        },
        "parms": {
            **{"styr": 2001, "endyr": 2012, "spawn.time": timing, "SSB0": r0 * phi},
            **{f"{curve}.{name}": value for name, value in stock_recruit.items()},
            **{"R.sigma.par": 0.4, "Fmsy": f_msy, "Rmsy": balanced(spr)},
            **{"SSBmsy": balanced(spr) * spr, "msy.knum": 1, "msy.klb": balanced(spr) * ypr},
            "F40": brentq(lambda f: at_f(f)[0] / phi - 0.4, 0, 5),
        },
        "N.age": n,
        "B.age": n * weight,
        "F.age": f,
        "Z.age": z,
        "L.age.pred.knum": landed / 1000,
        "L.age.pred.klb": landed * weight * 0.9 * KLB,
        "sel.age": {"sel.v.wgted.L": landing, "sel.v.wgted.D": discarding},
        "t.series": {
            "year": np.r_[YEARS, 2013],
            "SSB": np.r_[ssb, -99999],
            "logR.dev": deviations,
        },
        "a.series": {
            **{"age": AGES, "wgt.mt": weight, "M": m, "reprod": reprod},
            **{"prop.female": female, "mat.female": mature, "mat.male": mature},
            "gutwgt.wgted.L.klb": weight * 0.9 * KLB,
        },
        "eq.series": {"F.eq": np.linspace(0, 3, 4)},
        "CLD.est.mats": {
            **{f"Dn.{fleet}": discarded / 2 for fleet in ("cHL", "rGN")},
            **{f"Dw.{fleet}": discarded / 2 * weight * 0.6 * KLB for fleet in ("cHL", "rGN")},
        },
    }


def assert_has_its_ssb(stock, items):
    np.testing.assert_allclose(stock.history()["ssb"], items["t.series"]["SSB"][:-1], DIGITS)
    assert (stock.weight_scale, stock.warnings) == (1, [])


@pytest.mark.parametrize("curve", ["BH", "Ricker", "Mean"])
@pytest.mark.parametrize("spawners", ["both", "eggs"])
def test_a_bam_model_is_recovered_from_its_file(opened, curve, spawners):
    items = bam_model(curve, spawners)
    stock, known = opened(items)
    assert_has_its_ssb(stock, items)
    landings, discards = items["L.age.pred.klb"], 2 * items["CLD.est.mats"]["Dw.cHL"]
    for name, klb in (("landings", landings), ("catch", landings + discards)):
        np.testing.assert_allclose(stock.history()[name], klb.sum(axis=1) / KLB, DIGITS)
    assert (stock.format, stock.years, stock.ages) == ("bam", range(2001, 2013), range(1, 6))
    assert stock.units == {"catch": "t", "ssb": "eggs (1E8)" if spawners == "eggs" else "t"}
    np.testing.assert_allclose(stock.next_numbers, np.r_[np.nan, items["N.age"][-1, 1:]], DIGITS)
    assert known.reference_points["msy"] == pytest.approx(items["parms"]["msy.klb"] / KLB)
    assert (known.recruitment["sd"], known.recruitment["bias_correction"]) == (0.4, True)
    assert (known.causes, "lag" in known.recruitment) == ([], False)
    assert_gives_its_points(known, items["parms"]["Fmsy"])


@pytest.mark.parametrize(("spawners", "said"), [("both", "both sexes"), ("females", "females")])
def test_an_older_bam_file_has_its_spawners_and_their_time_found(opened, spawners, said):
    items = bam_model(spawners=spawners, timing=0.5)
    del items["a.series"]["reprod"], items["parms"]["spawn.time"], items["F.age"], items["B.age"]
    stock, _ = opened(items)
    assert_has_its_ssb(stock, items)
    assert f"{said}, after 0.5" in stock.notes[0]


def test_bam_spawners_by_year_are_taken_or_their_lack_is_told(opened):
    items = bam_model(timing=0)
    by_age = items["N.age"][:-1] * items["a.series"]["reprod"] * np.linspace(1.3, 1, 12)[:, None]
    items["t.series"]["SSB"][:-1] = by_age.sum(axis=1)
    assert re.search("may change by year.* -23.1% in 2001", " ".join(opened(items)[0].warnings))
    assert_has_its_ssb(opened(items | {"SSB.age.pred": by_age})[0], items)


def test_bam_spawns_in_its_first_year_under_the_initial_mortality(opened):
    items = bam_model()
    items["a.series"]["Z.initial"] = items["Z.age"][0] + 0.2
    items["t.series"]["SSB"][0] *= np.exp(-0.3 * 0.2)
    assert_has_its_ssb(opened(items)[0], items)


def test_bam_biomass_in_pounds_keeps_the_catch_in_pounds(opened):
    items = bam_model(spawners="eggs")
    items["B.age"] *= KLB
    items["a.series"]["wgt.klb"] = items["a.series"]["wgt.mt"] * KLB
    stock, known = opened(items)
    np.testing.assert_allclose(stock.history()["landings"], items["L.age.pred.klb"].sum(1), DIGITS)
    assert stock.units["catch"] == "1000 lb"
    assert known.reference_points["msy"] == pytest.approx(items["parms"]["msy.klb"])


def test_bam_recruitment_follows_its_numbers_not_its_labels(opened):
    assert opened(bam_model(lag=0))[1].recruitment["lag"] == 0
    items = bam_model("Mean")
    items["info"]["rec.model"] = "BH-steep"
    items["parms"]["R.autocorr"] = 0.6
    curve = opened(items)[1].recruitment
    assert (curve["curve"], curve["autocorrelation"], curve["sd"]) == ("constant", 0.6, 0.5)


def test_bam_benchmarks_that_cannot_be_had_are_told(opened):
    items = bam_model()
    items["parms"]["msy.klb"] *= 1.25
    assert re.search("its MSY by -20%", *opened(items)[1].causes)
    items["parms"]["Fmsy"] = 3
    stock, known = opened(items)
    assert "yield still rises" in " ".join(stock.notes)
    assert known.reference_points.keys() == {"ssb_unfished", "f_spr40"}


@pytest.mark.parametrize("grid", [None, 2.0])
def test_a_bam_f_at_an_spr_that_ends_its_search_is_left_out(opened, grid):
    items = bam_model()
    items["spr.brps"] = {"F30": grid or 3, "F40": 1.5}
    items |= {"pr.series": {"F.spr": np.linspace(0, grid, 5)}} if grid else {}
    stock, known = opened(items)
    assert {"f_spr30", "f_spr40"} & known.reference_points.keys() == {"f_spr40"}
    assert "its F30 is left out" in " ".join(stock.notes)


def test_a_bam_curve_that_is_not_known_is_named(opened):
    items = bam_model()
    items["info"]["rec.model"] = "Shepherd"
    assert "rec.model is 'Shepherd'" in " ".join(opened(items)[0].warnings)


def vpa_model(error=0.0):
    items = bam_model()
    n, f, z = items["N.age"], items["F.age"], items["Z.age"]
    weight, maturity = (np.tile(items["a.series"][x], (12, 1)) for x in ("wgt.mt", "mat.female"))
    return {
        "metadata": {"model": "VPA Version 3.1", "descr": "George's Bank, (final)"},
        "genparms": {"minyear": 2001, "nyears": 12, "minage": 1, "nages": 5},
        "runopt": {"plusgroup": "No"},
        "catchnumbers": n[:-1] * f / z * (1 - np.exp(-z)),
        **{"catchwt": weight * 1.2, "stockwt": weight, "spstockkwt": weight * 1.1},
        **{"natmort": z - f, "maturity": maturity, "mspawn": 0.25, "fspawn": 0.1},
        "stockest": {"pred": n[-1, :2], "se": np.array([error, 1])},
        "stocknumbers": n,
        "ssb": n[:-1] * maturity * weight * 1.1 * np.exp(-0.25 * (z - f) - 0.1 * f),
        "avgf3_4": {"avgf": f[:, 2:4].mean(axis=1)},
        "fcalc": f,
    }


@pytest.mark.parametrize("error", [0, 5])
def test_a_vpa_is_recovered_from_its_file(opened, error):
    items = vpa_model(error)
    stock, known = opened(items, quote="'")
    catch = (items["catchnumbers"] * items["catchwt"]).sum(axis=1)
    for name, own in (("ssb", items["ssb"].sum(1)), ("f", items["avgf3_4"]["avgf"])):
        np.testing.assert_allclose(stock.history()[name], own, DIGITS)
    np.testing.assert_allclose(stock.history()["catch"], catch, DIGITS)
    assert (stock.format, stock.plus_group, stock.fbar_ages) == ("vpa", False, (3, 4))
    assert np.isnan(stock.next_numbers[0]) == (error == 0)
    assert (stock.warnings, known.recruitment) == ([], {})


@pytest.mark.parametrize(
    ("model", "change", "message"),
    [
        (bam_model, {"N.age": 3}, r"N\.age is missing"),
        (bam_model, {"F.age": np.ones((5, 12))}, r"F\.age is not a matrix of 12 years by 5 ages"),
        (bam_model, {"F.age": -np.eye(12, 5, -2)}, "in year 2003, age 1"),
        (bam_model, {"a.series": {"age": AGES}}, "neither reprod nor mat.female"),
        (bam_model, {"parms": {"styr": 2001}}, "years are missing"),
        (vpa_model, {"fspawn": 2}, "fspawn is not a share"),
        (vpa_model, {"natmort": 0.2}, "natmort is not a matrix"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(opened, model, change, message):
    with pytest.raises(InputError, match=message) as caught:
        opened(model() | change)
    assert caught.value.file.name == "run.rdat"


def asap_with_curve(steepness=0.7, weight=1, directed=(1, 1)):
    return asap_model() | {
        "control.parms": {
            "singles": {"lambda.recruit.devs": weight},
            "directed.fleet": np.array(directed),
        },
        "Fref": {"F40": 0.3},
        "SR.parms": {"SR.alpha": 1200, "SR.beta": 300, "SR.S0": 5000, "SR.steepness": steepness},
        "SR.resids": {"logR.dev": np.array([-0.5, 0, 0.5])},
    }


def test_asap_has_a_curve_only_where_it_used_one(opened):
    known = opened(asap_with_curve())[1]
    assert recruits_at(known.recruitment, 900) == pytest.approx(1200 * 900 / (300 + 900))
    assert (known.recruitment["sd"], known.recruitment["bias_correction"]) == (0.5, False)
    assert known.reference_points == {"ssb_unfished": 5000, "f_spr40": 0.3}
    assert opened(asap_with_curve(1, weight=0))[1].recruitment["curve"] == "constant"
    stock, known = opened(asap_with_curve(weight=0, directed=(1, 0)))
    assert (known.recruitment, known.reference_points) == ({}, {})
    assert "had no weight" in " ".join(stock.notes)
    assert "directed.fleet marks a fleet as bycatch" in " ".join(stock.warnings)


def test_an_asap_f40_at_the_end_of_its_search_is_left_out(opened):
    items = asap_with_curve()
    stock, _ = opened(items)
    landing = stock.values["fishing_mortality"][-1] * stock.values["landed_fraction"][-1]
    items["Fref"]["F30"] = 4.999995 * stock.f[-1] / landing.max()
    stock, known = opened(items)
    assert known.reference_points.keys() == {"ssb_unfished", "f_spr40"}
    assert "its F30 is left out" in " ".join(stock.notes)


@pytest.mark.parametrize(
    "folder", ["asap_celtic_herring", "bam_menhaden", "bam_red_porgy", "vpa_gb_haddock"]
)
def test_public_files_give_their_own_ssb_and_reference_points(folder):
    path, own = census_entry(folder)
    reading = read_source(path)
    stock, known = load_stock(path, reading, {}), reading.productivity
    assert {year: stock.ssb[year] for year in own} == pytest.approx(own, 1e-3)
    assert (stock.format, stock.warnings, known.causes) == (folder.split("_")[0], [], [])
    if stock.format != "vpa":
        f = known.benchmarks[0]["fishing_mortality"]
        # Red porgy's Fmsy is from a grid with steps of 0.005.
        assert_gives_its_points(known, f[1:5].mean() if stock.fbar_ages else f.max(), f_step=0.005)
    if folder == "bam_red_porgy":  # its total.L.klb and total.D.klb for 2017
        assert stock.history()["catch"][-1] * KLB == pytest.approx(253.722 + 37.9058, DIGITS)
        assert known.reference_points["msy"] * KLB == pytest.approx(531.367, DIGITS)


MODELS = {bam: bam_model, vpa: vpa_model, asap: asap_with_curve}
SPLINTERS = [*"(),='\"`#\\:-\n", "NA", "NULL", "0", "-1", "1e308", "1e-320", "list(", "c(", "9:1"]


@pytest.mark.parametrize("reader", MODELS)
def test_fuzzed_text_is_read_or_refused(reader):
    random_, text = random.Random(1), written(MODELS[reader](), "'" if reader is vpa else '"')
    refused = 0
    for _ in range(150):
        start = random_.randrange(len(text))
        end = random_.choice([start, start + 1, start + 14, start + 300, len(text)])
        try:
            reader.read(Path("x.rdat"), text[:start] + random_.choice(SPLINTERS) + text[end:])
        except InputError:
            refused += 1
    assert 0 < refused < 150


@pytest.mark.parametrize("reader", MODELS)
@pytest.mark.slow
def test_fuzzed_items_are_read_or_refused(reader):
    """Sound R with unsound contents, which reaches further than broken text does."""
    random_, path = random.Random(2), Path("x.rdat")
    root, refused = dump.parse(path, written(MODELS[reader]())), 0
    assert [x for x in MODELS if x.recognises_node(root)] == [reader]
    odd = [0.0, -1.0, 1.0, 0.5, 1e29, 1e308, 1e-320, np.nan, "text", dump.Node(1)]
    for _ in range(400):
        node = changed = copy.copy(root)
        while True:
            node.items = list(node.items)
            index = random_.randrange(len(node.items))
            if not isinstance(node.items[index], dump.Node) or random_.random() < 0.1:
                break
            node.items[index] = node = copy.copy(node.items[index])
        value, whole = random_.choice(odd), not any(node.names) and random_.random() < 0.5
        for place in range(len(node.items)) if whole else [index]:
            node.items[place] = value
        try:
            load_stock(path, reader.read_node(path, changed), {})
        except InputError:
            refused += 1
    assert 0 < refused < 400
