"""Results by fleet, and under reference points that move, against plain NumPy on the paths."""

import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import metric, save, simulation, told

import hcrpipe
from hcrpipe.analyses import analyses_of
from hcrpipe.core.errors import InputError
from hcrpipe.engine import loop, metric_names, metrics
from hcrpipe.engine.lanes import blocks
from hcrpipe.engine.references import all_references
from hcrpipe.results.tables.columns import ExpectedTables
from hcrpipe.study.scenarios import merge

BOATS, RODS = "=Trawl $N$", "St. <b>Rods"
YOUNG, OLD = [0.6, 1, 1, 0.8, 0.5, 0.5], [0, 0.1, 0.5, 1, 1, 1]
YEARS, TURN, EVALUATED, MIDDLE = 14, 8, slice(4, 14), slice(6, 10)


def fishery(**changes):
    stock = {
        "model": "age_structured",
        "first_year": 2030,
        "ages": [1, 6],
        "natural_mortality": 0.2,
        "maturity": [0, 0.2, 0.7, 1, 1, 1],
        "weight": [0.2, 0.8, 1.6, 2.5, 3.3, 4.2],
        "recruitment": {
            "curve": "beverton_holt",
            "steepness": 0.7,
            "unfished_ssb": 5000,
            "sd": 0.6,
        },
        "fleets": {
            BOATS: {"selectivity": OLD},
            RODS: {"selectivity": YOUNG, "retention": OLD, "discard_mortality": 0.5},
        },
    }
    later = {"from_year": 2030 + TURN, "of": "catch", "shares": {BOATS: 0.3, RODS: 0.7}}
    management = {
        "allocation": {"of": "catch", "shares": {BOATS: 0.8, RODS: 0.2}, "changes": [later]},
        "fleets": {
            RODS: {"implementation_error": {"sd": 0.3, "of": "catch"}, "payback": 1, "max_f": 0.15}
        },
    }
    rule = {
        "name": "ramp",
        "type": "ramp",
        "f": "f_msy",
        "lower": "0.9 * ssb_msy",
        "upper": "1.2 * ssb_msy",
    }
    study = {"name": "fleets", "replicates": 12, "years": YEARS, "evaluate_last": 10}
    study |= {"periods": {"middle": [2036, 2039]}, "stock": stock, "management": management}
    return merge(study | {"rules": [rule]}, changes)


def fleets_paths(run):
    """Each quantity as [fleet, replicate, year], from a recorder that only copies."""
    [block] = blocks(run.scenario, run.variants, run.replicates)
    population, years = block.references.model.start(block.rows), []
    names = ("f", "catch", "landings", "short", "quota", "counted")

    class Copier:
        def record(self, *_):
            years.append([getattr(population.by_fleet, name).copy() for name in names])

    loop.run(block, run.rule, population, Copier())
    return dict(zip(names, np.moveaxis(np.array(years, float), 0, -1), strict=True))


def measured(run, names):
    tally = replace(run, kept=metrics.kept_for(names, run.scenario)).tally()
    return {x: metrics.by_replicate(x, tally.lanes, all_references(run.scenario))[0] for x in names}


@pytest.mark.parametrize(("ending", "years"), [("", EVALUATED), ("_middle", MIDDLE)])
def test_each_fleets_metrics_are_those_of_its_path(ending, years):
    run = simulation(fishery())
    whole = fleets_paths(run)
    f, catch, landings, _, quota, counted = (x[..., years] for x in whole.values())
    mean, steps = catch.mean(-1), np.diff(catch)
    scale = np.where(mean > 0, mean, np.inf)
    plain = {
        "catch": mean,
        "landings": landings.mean(-1),
        "discards": (catch - landings).mean(-1),
        "f": f.mean(-1),
        "catch_cv": catch.std(-1, ddof=1) / scale,
        "iav": np.sqrt((steps**2).mean(-1)) / scale,
        "aav": abs(steps).mean(-1) / scale,
        "closed": (f == 0).mean(-1),
        "overage": (counted > 1.000001 * quota).mean(-1),
    } | ({} if ending else {"shortfall": whole["short"].mean(-1)})
    fleets = run.scenario.stock.fleet_names
    names = [f"{x}{name}{ending}" for x in (f"{BOATS}.", f"{RODS}.") for name in plain]
    ours = measured(run, [*names, f"discards{ending}"])
    for name, values in plain.items():
        assert values.any(), name
        found = [ours[f"{fleet}.{name}{ending}"] for fleet in fleets]
        np.testing.assert_allclose(found, values, rtol=1e-9, atol=1e-10, err_msg=name)
    np.testing.assert_allclose(ours[f"discards{ending}"], plain["discards"].sum(0), rtol=1e-9)
    assert not ours[f"{BOATS}.discards{ending}"].any()
    assert not ours[f"{BOATS}.overage{ending}"].any()


@pytest.mark.parametrize(("ending", "years"), [("", EVALUATED), ("_middle", MIDDLE)])
def test_each_year_is_judged_by_the_points_then_in_force(ending, years):
    """They are those of two studies that keep one allocation each throughout."""
    steady = [
        all_references(simulation(fishery(management={"allocation": kept})).scenario)
        for kept in ({"changes": None}, {"changes": None, "shares": {BOATS: 0.3, RODS: 0.7}})
    ]

    def point(name):
        return np.where(np.arange(YEARS) < TURN, *(x(name)[:, None] for x in steady))[:, years]

    uncapped = {"fleets": {RODS: {"max_f": None}}}
    run = simulation(fishery(reference_points={"blim": "ssb_msy"}, management=uncapped))
    ssb, f, catch, _ = (x[0, :, years] for x in run.trajectories(range(YEARS)))
    plain = {
        "overfishing": (f > 1.000001 * point("f_msy")).mean(1),
        "risk1": (ssb < point("ssb_msy")).mean(1),
        "catch_rel_msy": catch.mean(1) / point("catch_msy").mean(1),
        "ssb_rel_msy": ssb.mean(1) / point("ssb_msy").mean(1),
    }
    assert (plain["overfishing"] != (f > 1.000001 * point("f_msy")[:, :1]).mean(1)).any()
    ours = measured(run, [name + ending for name in plain])
    for name, values in plain.items():
        np.testing.assert_allclose(ours[name + ending], values, rtol=1e-9, err_msg=name)


def test_the_bits_do_not_depend_on_the_chunks_and_their_size_is_foreseen():
    run = simulation(fishery())
    kept = metrics.kept_for([f"{RODS}.catch", f"{BOATS}.iav_middle"], run.scenario)
    whole = replace(run, kept=kept).tally().lanes
    parts = [replace(run, kept=kept, replicates=x).tally().lanes for x in (range(5), range(5, 12))]
    for name, values in whole.items():
        assert np.array_equal(values, np.hstack([part[name] for part in parts])), name
    sizes = [sum(x.itemsize for x in lanes.values()) for lanes in (whole, run.tally().lanes)]
    assert sizes[0] - sizes[1] == kept.lane_bytes


ALONE = {
    "name": "alone",
    "stock": {"fleets": None, "selectivity": OLD},
    "management": {"allocation": None, "fleets": None},
}


@pytest.mark.parametrize(
    ("changes", "cause", "line_has"),
    [
        ({"metrics": ["catch", "nets.catch"]}, "unknown fleet 'nets'", "nets.catch"),
        ({"limits": {"risk1": 0.1, "nets.closed": 0.1}}, "unknown fleet 'nets'", "nets.closed"),
        ({"objective": f"{RODS}.ssb"}, "a fleet has no ssb", "objective"),
        ({"objective": "overage"}, "only a fleet has overage", "objective"),
        ({"objective": f"{RODS}.catch_late"}, "unknown metric", "objective"),
        ({"objective": f"{RODS}.shortfall_middle"}, "takes no period", "objective"),
        (
            {"objective": f"{RODS}.f", "scenarios": [{"name": "both"}, ALONE]},
            "not defined in every",
            "objective",
        ),
        (
            {"analyses": [{"type": "paired", "against": "ramp", "metrics": ["nets.f"]}]},
            "unknown fleet",
            "nets.f",
        ),
    ],
)
def test_a_wrong_name_is_refused_at_its_line(tmp_path, changes, cause, line_has):
    path = save(tmp_path, fishery(**changes))
    with pytest.raises(InputError, match=cause) as refused:
        hcrpipe.run(path, out=tmp_path / "out")
    [line] = [i for i, x in enumerate(path.read_text().splitlines(), 1) if line_has in x]
    assert f"study.yaml, line {line}:" in str(refused.value)


@pytest.mark.slow
def test_a_fleets_metrics_stand_wherever_a_metric_does(tmp_path):
    typed, landings = RODS.upper(), f"{RODS}.landings"
    flat = {"name": "flat", "type": "constant_f", "f": [0.05, 0.1]}
    where = {"scenario": "both", "rule": "ramp", "fleet": typed, "metric": "landings"}
    study = fishery(
        scenarios=[{"name": "both"}],
        rules=[*fishery()["rules"], flat],
        objective=f"{typed}.Landings",
        limits={f"{BOATS.lower()}.closed_middle": 0.01},
        analyses=[
            {"type": "paired", "against": "ramp", "metrics": [f"{typed}.landings"]},
            {
                "type": "tune",
                "rule": "flat",
                "parameters": {"f": [0.01, 0.3]},
                "trials": 10,
                "objective": f"{typed}.catch_middle",
            },
        ],
        figures=[{"name": "own", "caption": "Own.", "x": "f", "y": f"{typed}.landings_mean"}],
        published=[{"quantity": "it", "value": 1, "table": "performance_by_fleet", "where": where}],
    )
    results = hcrpipe.run(study, out=tmp_path, report=True)
    expected = measured(simulation(study), [landings])[landings].mean()
    assert metric(results, landings)["ramp"] == pytest.approx(expected, rel=1e-12)
    assert results["reproduction"]["computed"].item() == metric(results, landings)["ramp"]
    assert set(results["paired"]["metric"]) == {landings}
    assert results["tuning"][f"{RODS}.catch_middle_fresh_mean"].item() > 0
    assert f"the fleet '{RODS}' could not take" in told(results, "shortfall")
    loaded = hcrpipe.load_study(study)
    for name in ("performance_by_fleet", "reference_points_by_year", "summary"):
        declared = ExpectedTables(loaded, analyses_of(loaded)).columns(name, ())
        assert set(declared) == set(results[name].columns)

    points = results["reference_points_by_year"].pivot(index="year", columns="name", values="value")
    assert list(points.index) == [2030, 2030 + TURN]
    last = simulation(study).trajectories(range(YEARS)).f[0, :, -1]
    kobe = results["kobe"].query("rule == 'ramp'")["f_rel_msy"]
    np.testing.assert_allclose(kobe, last / points["f_msy"].iloc[-1])

    folder = results.folder
    assert set(pd.read_csv(folder / "tables/performance_by_fleet.csv")["fleet"]) == {
        f"'{BOATS}",
        RODS,
    }
    page = (folder / "report.html").read_text("utf-8")
    assert "<td>St. &lt;b&gt;Rods</td>" in page and RODS not in page
    assert f">{BOATS}<" in (folder / "figures/by_fleet.svg").read_text("utf-8")
    with zipfile.ZipFile(folder / "tables.xlsx") as book:
        assert b"performance_by_fleet" in book.read("xl/workbook.xml")
        assert not any(b"<f>" in book.read(name) for name in book.namelist())


def test_scenarios_may_differ_in_their_fleets(tmp_path):
    results = hcrpipe.run(fishery(scenarios=[ALONE, {"name": "both"}]), out=tmp_path)
    table = results["performance_by_fleet"]
    assert (
        set(table["scenario"]) == set(results["reference_points_by_year"]["scenario"]) == {"both"}
    )
    by_fleet = table.pivot(index="fleet", columns="metric", values="mean")
    assert set(by_fleet.columns) == set(metric_names.OF_FLEETS)
    whole = results["summary"].set_index("scenario").loc["both"]
    for name in ("catch", "landings", "discards", "f"):
        assert by_fleet[name].sum() == pytest.approx(whole[f"{name}_mean"], rel=1e-9)
