"""AGEPRO files against a plain recursion, and against AGEPRO's own reports."""

import re

import numpy as np
import pandas as pd
import pytest
from agepro import MATURITY, NUMBERS, SELECTIVITY, WEIGHT, M, at_age, by_fleet, line, write_case
from support import herring, references, shared

import hcrpipe
from hcrpipe.analyses.projection.agepro import agepro_document
from hcrpipe.stocks.readers.agepro import read_agepro

YOUNG = np.array([1, 0.5, 0.1])
GEAR = np.array([SELECTIVITY, YOUNG])
LANDED, DISCARDED = np.array([WEIGHT, 0.8 * WEIGHT]), np.array([WEIGHT / 2, WEIGHT / 3])
SHARES = np.array([[0.3, 0.1, 0], [0.8, 0.5, 0.2]])
TWO = {
    "fleets": 2,
    "FISHERY": by_fleet(*GEAR),
    "CATCH_WEIGHT": by_fleet(*LANDED),
    "DISC_WEIGHT": by_fleet(*DISCARDED),
    "DISCARD": by_fleet(*SHARES),
    "MEAN_WEIGHT": at_age(1.1 * WEIGHT),
}
FS = np.array([[0.1, 0.3], [0.4, 0.05], [0.2, 0.2], [0, 0.3]])


def by_hand(fs, gears=(GEAR,) * 4, recruits=(700, 800, 900, 0)):
    """Each quantity by year, and by fleet where it has them."""
    numbers, years = NUMBERS, []
    for f, gear, young in zip(fs, gears, recruits, strict=False):
        fishing = np.array(f)[:, None] * gear
        z = M + fishing.sum(axis=0)
        mean = numbers * (1 - np.exp(-z)) / z
        landings = (fishing * mean * (1 - SHARES) * LANDED).sum(axis=1)
        discards = (fishing * mean * SHARES * DISCARDED).sum(axis=1)
        ssb = numbers * MATURITY * WEIGHT @ np.exp(-0.25 * (z - M) - 0.5 * M)
        years.append({"ssb": ssb, "mean_biomass": mean @ WEIGHT * 1.1, "f": f})
        years[-1] |= {"landings": landings, "discards": discards, "catch": landings + discards}
        alive = numbers * np.exp(-z)
        numbers = np.array([young, alive[0], alive[1] + alive[2]])
    return {name: np.array([year[name] for year in years]) for name in years[0]}


def series(results, quantity, column="p50"):
    return results["projection"].query("quantity == @quantity")[column].to_numpy()


def of_fleets(results, quantity):
    rows = results["projection_by_fleet"].query("quantity == @quantity")
    return rows.pivot(index="year", columns="fleet", values="p50").to_numpy()


def assert_follows(results, expected):
    for name, values in expected.items():
        if values.ndim > 1:
            assert of_fleets(results, name) == pytest.approx(values, rel=1e-6, abs=1e-9), name
        if name != "discards":
            totals = values.reshape(len(values), -1).sum(axis=1)
            assert series(results, name) == pytest.approx(totals, rel=1e-6, abs=1e-9), name


def harvest(kinds, expected):
    rows = [expected[("f", "landings", "catch")[kind]][year] for year, kind in enumerate(kinds)]
    return [line(kinds), *map(line, np.transpose(rows))]


def study(path, stock=(), **projection):
    stock = {"model": "age_structured", "source": str(path), **dict(stock)}
    analysis = {"type": "projection", "schedule": [{"f": 0.3}], **projection}
    return {"years": 4, "replicates": 1, "stock": stock, "analyses": [analysis]}


@pytest.mark.parametrize("kinds", [[0, 1, 2, 1], [2, 0, 1, 2]])
@pytest.mark.parametrize("closed", [None, 0, 2])
def test_two_fleets_are_the_plain_recursion(tmp_path, kinds, closed):
    expected = by_hand(FS * (np.arange(4) != closed)[:, None])
    path = write_case(tmp_path, HARVEST=harvest(kinds, expected), **TWO)
    assert_follows(results := hcrpipe.project(path), expected)
    assert not results["warnings"]["message"].str.contains("changes nothing|max_f").any()


@pytest.mark.parametrize("own_file", [False, True])
def test_selectivity_by_fleet_and_year(tmp_path, own_file):
    gears = np.array([GEAR, GEAR[::-1], GEAR**2, GEAR])
    (tmp_path / "gear.dat").write_text("\n".join(line(2 * x) for x in gears))
    given = by_fleet(*gears[:, 0], *gears[:, 1], flags="0 1")
    changes = TWO | {"FISHERY": ["1 1", r"C:\runs\GEAR.DAT"] if own_file else given}
    expected = by_hand(FS, gears)
    path = write_case(tmp_path, HARVEST=harvest([0, 1, 2, 0], expected), **changes)
    assert_follows(hcrpipe.project(path), expected)


def test_a_study_gives_its_own_harvest_by_fleet(tmp_path):
    expected, names = by_hand(FS), ("fleet_1", "fleet_2")
    schedule = [
        {kind: dict(zip(names, expected[kind][year].tolist(), strict=True))}
        for year, kind in enumerate(["landings", "f", "catch", "f"])
    ]
    path = write_case(tmp_path, HARVEST=["0 0 0 0", "1 1 1 1", "1 1 1 1"], **TWO)
    assert_follows(hcrpipe.run(study(path, schedule=schedule)), expected)
    with pytest.raises(hcrpipe.InputError, match=r"(?s)fleet_3.*fleet_"):
        hcrpipe.run(study(path, schedule=[{"f": {"fleet_3": 0.1}}]))


def test_a_p_star_catch_keeps_the_fleets_shares_at_the_summed_f(tmp_path):
    expected = by_hand(FS)
    kinds, *amounts = harvest([0, 2, 0, 0], expected | {"catch": expected["catch"] / 3})
    path = write_case(
        tmp_path, HARVEST=[kinds, *amounts], PSTAR=["1", "0.5", "0.45", "2031"], **TWO
    )
    assert_follows(results := hcrpipe.project(path), expected)
    assert results["pstar"]["catch"][0] == pytest.approx(expected["catch"][1].sum())


@pytest.mark.parametrize(("kind", "of"), [(0, "ssb"), (2, "mean_biomass")])
def test_rebuilding_keeps_each_year_s_shares_of_f(tmp_path, kind, of):
    expected = by_hand([FS[0], *(0.25 * f / f.sum() for f in FS[1:])])
    asked = {
        "HARVEST": harvest([0] * 4, {"f": FS}),
        "REBUILD": [line(2033, expected[of][3], kind, 50)],
    }
    results = hcrpipe.project(write_case(tmp_path, **asked, **TWO))
    assert results["rebuild"]["f"][0] == pytest.approx(0.25, rel=1e-5)
    assert of_fleets(results, "f") == pytest.approx(expected["f"], rel=1e-5)


def test_a_threshold_of_mean_biomass(tmp_path):
    means = by_hand([[0.3, 0]] * 4)["mean_biomass"]
    asked = {"MEAN_WEIGHT": TWO["MEAN_WEIGHT"], "REFPOINT": [line(0, 0, np.median(means), 0)]}
    results = hcrpipe.project(write_case(tmp_path, **asked))
    assert series(results, "mean_biomass") == pytest.approx(means)
    assert (series(results, "mean_biomass", "above_threshold") == (means > np.median(means))).all()
    asked = [{"type": "projection", "schedule": [{"f": 0.1}], "thresholds": {"mean_biomass": 1}}]
    with pytest.raises(hcrpipe.InputError, match="mean biomass needs"):
        hcrpipe.run({"stock": herring()["stock"], "analyses": asked})


def test_recruits_of_age_0_come_from_the_same_year_s_spawners(tmp_path):
    results = hcrpipe.project(write_case(tmp_path, model=("5", ["900 2 0"]), first_age=0))
    ssb = series(results, "ssb")[1:] / 1000
    assert series(results, "recruits")[1:] == pytest.approx(9e5 * ssb / (2 + ssb))
    assert "AGEPRO loses every recruit" in " ".join(results["warnings"]["message"])
    fixed = ("20", ["4", "1 700 800 900"])
    results = hcrpipe.project(write_case(tmp_path, model=fixed, first_age=0))
    assert series(results, "ssb") == pytest.approx(by_hand([[0.3, 0]] * 4)["ssb"])


def test_a_file_s_lines_go_to_the_realizations_in_agepro_s_order(tmp_path):
    (tmp_path / "m.dat").write_text("\n".join(line([x / 10] * 3) for x in (1, 2, 3, 4, 15)))
    path = write_case(tmp_path, runs=3, boots=[NUMBERS] * 2, NATMORT=["1 0", "m.dat"])
    years = references(study(path) | {"replicates": 6}).model.biology_by_year()
    for _ in range(2):  # replicates take the bootstraps in turn; M is at most 1
        assert next(years).natural_mortality[0].tolist() == [0.1, 0.4, 0.2, 1, 0.3, 0.1]


def test_the_age_structured_model_s_keys_work_or_are_refused(tmp_path):
    path = write_case(tmp_path, runs=5, NATMORT=at_age(M, 0.2))
    plain = hcrpipe.run(study(path, {"model": "agepro"}))
    assert plain["projection"].equals(hcrpipe.run(study(path))["projection"])
    changes = [{"of": "recruitment", "factor": 2}, {"of": "weight", "factor": 3}]
    more = hcrpipe.run(study(path, {"start": {"scale": 2}, "changes": changes}))
    for name in ("ssb", "catch", "mean_biomass"):
        assert series(more, name) == pytest.approx(6 * series(plain, name))
    for stock in ({"maturity": 1}, {"recruitment": {}}, {"start": {"depletion": 0.5}}):
        with pytest.raises(hcrpipe.InputError, match=f"{next(iter(stock))}.*AGEPRO file settles"):
            hcrpipe.run(study(path, stock))


def reported(folder):
    """AGEPRO's medians, in tonnes."""
    [path] = (x for x in folder.glob("*.out") if x.name != "authors.out")
    text, found = path.read_text(), {}
    for name, heading in {
        "ssb": "Spawning Stock Biomass",
        "mean_biomass": "Mean Biomass",
        "catch": "Combined Catch",
    }.items():
        scale = float(re.search(rf"^{heading}.* x +(\d+) MT", text, re.M)[1])
        block = re.search(rf"^{heading} Distribution\s+Year.*\s+((?:\d.*\n)+)", text, re.M)[1]
        found[name] = scale * np.array(block.split(), float).reshape(-1, 10)[:, 5]
    return found


def gaps(name, path=None):
    """The worst relative gap from AGEPRO's medians in any year, by quantity."""
    folder = shared(f"data/agepro/{name}")
    asked = agepro_document(path or next(folder.glob("*.[iI][nN][pP]"))).data
    results = hcrpipe.run(asked | {"replicates": min(asked["replicates"], 10_000)})
    pairs = {k: (series(results, k), x) for k, x in reported(folder).items()}
    if (folder / "by_fleet.csv").exists():
        for quantity, rows in pd.read_csv(folder / "by_fleet.csv").groupby("quantity"):
            theirs = rows.pivot(index="year", columns="fleet", values="p50").to_numpy()
            pairs[f"fleet {quantity}"] = of_fleets(results, quantity), theirs
    return {k: np.max(abs(ours - x) / np.maximum(x, 1e-6)) for k, (ours, x) in pairs.items()}


def edited(name, folder, section, lines):
    """A public case with one section replaced."""
    source = next(shared(f"data/agepro/{name}").glob("*.inp"))
    text = source.read_text().replace("Example2.BSN", str(source.with_name("Example2.BSN")))
    new = "\n".join([f"[{section}]", *lines, ""])
    (folder / "case.inp").write_text(re.sub(rf"\[{section}\][^[]*", new, text))
    return folder / "case.inp"


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *("gom_haddock", "gom_haddock_rebuild", "marlin_constant_f", "marlin_near_deterministic"),
        *("redfish", "redfish_by_fleet", "two_fleets_same_discard_share", "uku", "uku_by_fleet"),
    ],
)
def test_medians_are_within_2_percent_of_agepro_s(name):
    found = gaps(name)
    assert max(found.values()) < 0.02, found


@pytest.mark.slow
@pytest.mark.parametrize("name", ["discards_f", "discards_landings", "pstar"])
def test_pooling_the_discards_gives_agepro_s_medians(tmp_path, name):
    """Pooled by AGEPRO's own median F of each fleet. As the files stand, SSB agrees."""
    folder = shared(f"data/agepro/{(name := f'two_fleets_{name}')}")
    assert gaps(name)["ssb"] < 0.02
    case = read_agepro(next(folder.glob("*.inp")))
    gear, shares = (case.at_age[x].mean.reshape(2, -1) for x in ("FISHERY", "DISCARD"))
    fs = pd.read_csv(folder / "by_fleet.csv").query("quantity == 'f'")
    killed = fs.pivot(index="year", columns="fleet", values="p50").to_numpy()[:, :, None] * gear
    pooled = [*map(line, (killed * shares).sum(axis=1) / killed.sum(axis=1))]
    lines = ["0 1", *pooled * 2, *[line([0.01] * 9)] * 2]
    found = gaps(name, edited(name, tmp_path, "DISCARD", lines))
    assert max(found[x] for x in ("ssb", "catch", "fleet catch", "fleet landings")) < 0.02, found


@pytest.mark.slow
def test_at_a_first_age_of_0_agepro_s_medians_are_those_of_no_recruits(tmp_path):
    none = ["1000 1000 50", "3", *["1"] * 7, "1", "1e-6"]
    found = gaps("haddock_age0", edited("haddock_age0", tmp_path, "RECRUIT", none))
    assert max(found.values()) < 0.02, found
