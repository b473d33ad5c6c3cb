"""The seven scenarios against SPM's own output, and against a plain second implementation."""

import json

import numpy as np
import pandas as pd
import pytest
from assessments import made_up, save_taf
from scipy.optimize import brentq
from support import ROOT, command, herring, paths, shared

import hcrpipe
from hcrpipe.analyses import analyses_of
from hcrpipe.analyses.north_pacific.status import QUESTIONS, determine
from hcrpipe.stocks.readers.spm import read_spm

M = np.array([[0.3, 0.25, 0.2, 0.2], [0.35, 0.3, 0.3, 0.3]])
MATURE, SPAWNING = np.array([0, 0.3, 0.8, 1]), np.array([0.2, 0.6, 1.1, 1.6])
WEIGHT = SPAWNING * np.array([[1.1, 1.3], [0.8, 0.9]])[:, :, None]
SELECTIVITY = np.array(
    [[[0.1, 0.5, 1, 1], [0.6, 1, 0.7, 0.3]], [[0, 0.3, 0.8, 0.9], [0.5, 1, 1, 0.6]]]
)
SHARES, NUMBERS = np.array([0.7, 0.3]), np.array([[90, 40, 20, 25], [90, 35, 15, 12]])


def files(folder, buffer=0, scale=1.0):
    """Two sexes and two fisheries, spawning in May, with recruits that never vary."""
    lists = [SHARES, M, MATURE, MATURE / 2, SPAWNING, WEIGHT, SELECTIVITY, 10 * scale * NUMBERS]
    lines = [" ".join(map(str, np.ravel(x))) + " # a list" for x in lists]
    head = f"made_up\n1 {buffer} 2 2 0.07 0.8 0.45 0.35 5 4\n"
    (folder / "fish.dat").write_text(head + "\n".join(lines) + "\n2\n1000 1000\n5 5\n")
    setup = "run 3 7 1 2 3 4 5 6 7 1 1 1 0 0 1 14 1000 2024\n"
    (folder / "spm.dat").write_text(setup + "2 1 0 2e6 Fish.dat 1 10 0.75 1 1\n2024 90\n2025 60\n")
    return {"replicates": 2, "stock": {"model": "age_structured", "source": str(folder)}}


def tables(study, **settings):
    loaded = hcrpipe.load_study(study | {"analyses": [{"type": "north_pacific", **settings}]})
    [analysis] = analyses_of(loaded)
    analysis.check(loaded)
    return {name: pd.DataFrame(rows) for name, rows in analysis.run(loaded).items()}


def year(n, f):
    """SSB, each fleet's catch, and next year's numbers."""
    by_fleet = f * SHARES[:, None] * SELECTIVITY
    z = M + by_fleet.sum(axis=1)
    catches = (by_fleet * WEIGHT * (n * (1 - np.exp(-z)) / z)[:, None]).sum(axis=(0, 2))
    alive = n * np.exp(-z)
    older = np.c_[[100, 100], alive[:, :2], alive[:, 2:].sum(axis=1)]
    return (n[0] * MATURE * SPAWNING * np.exp(-z[0] / 3)).sum(), catches, older


def settled(f):
    n = NUMBERS
    for _ in range(150):
        ssb, _, n = year(n, f)
    return ssb


@pytest.mark.parametrize(("buffer", "scale"), [(0, 1), (1, 0.45)])
def test_two_sexes_and_two_fleets_against_a_plain_projection(tmp_path, buffer, scale):
    found, b100 = tables(files(tmp_path, buffer, scale)), settled(0)
    spr = {x: brentq(lambda f, x=x: settled(f) - x / 100 * b100, 0, 3) for x in (35, 40, 45, 75)}

    def control(n, top, kink=0.4 * b100, closed=0.2 * b100):
        f = top
        for _ in range(3):
            ssb = year(n, f)[0]
            f = top * np.clip((ssb / kink - 0.05) / 0.95, 0, 1) * (ssb >= closed)
        return f

    kink = 0.4 * b100 * (spr[35] / spr[40] if buffer else 1)
    for number in range(1, 8):
        n, expected = scale * NUMBERS, []
        for t in range(14):
            abc, ofl = control(n, spr[45]), control(n, spr[35], closed=0)
            f = [abc, 0.8 * control(n, spr[45], kink), 0.07, spr[75], 0, ofl, abc if t < 3 else ofl]
            f = f[number - 1]
            if t < (2 if number < 6 else 1):
                f = brentq(lambda f, n=n, t=t: year(n, f)[1].sum() - (9, 6)[t], 0, 3)
            limits = [year(n, x)[1].sum() for x in (abc, ofl)]
            ssb, catches, n = year(n, f)
            expected.append([ssb, f, catches.sum(), *limits, catches[1]])
        whole = found["north_pacific"].query("alternative == @number")
        ours = whole.pivot_table("mean", "year", "quantity")[
            ["ssb", "f", "catch", "max_abc", "ofl"]
        ]
        second = found["north_pacific_by_fleet"].query(
            "alternative == @number and fleet == 'fleet2' and quantity == 'catch'"
        )
        assert list(ours.index) == list(range(2024, 2038))
        assert np.allclose(np.c_[ours, second["mean"]], expected, rtol=1e-5, atol=1e-9), number


def published():
    """By scenario and quantity: the means and the standard deviations."""
    lines, found = shared("data/npfmc/percentiles.out").read_text().splitlines(), {}
    titles = {"Catch": "catch", "Spawn": "ssb", "Fishi": "f", "Total": "biomass"}
    for index, line in enumerate(lines):
        if line.startswith("Alternative"):
            number = int(line.split()[1])
        elif line[:5] in titles:
            rows = np.array([x.split() for x in lines[index + 2 : index + 17]], float)
            found[number, titles[line[:5]]] = rows[:, 6], rows[:, 8]
    return found


def test_aleutian_pollock():
    stock = {"model": "age_structured", "source": str(shared("data/npfmc"))}
    found = tables({"replicates": 10_000, "stock": stock}, years=15)
    points = found["north_pacific_points"].set_index("name")["value"]
    ours = [float(f"{points[x]:.6g}") for x in ("B100%", "B40%", "B35%", "F40%", "F35%")]
    assert ours == [185.475, 74.1899, 64.9161, 0.31335, 0.390068]
    worst, rows = {}, found["north_pacific"].groupby(["alternative", "quantity"])
    for key, (mean, sd) in published().items():
        own = rows.get_group(key)
        rounding = 0.5 * 10 ** (np.floor(np.log10(np.maximum(mean, 1e-9))) - 5)
        error = np.sqrt(own["se"] ** 2 + sd**2 / 1000 + rounding**2)
        worst[key] = round(float((abs(own["mean"] - mean) / error).max()), 2)
    print(worst)
    assert len(worst) == 28
    assert max(gap for (_, quantity), gap in worst.items() if quantity != "f") < 3
    assert not found["north_pacific_status"]["answer"].any()


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize(
    ("now", "later", "answer", "close"),
    [
        (49, 200, True, False),
        (101, 10, False, False),
        (70, 99, True, True),
        (70, 110, False, False),
    ],
)
def test_status(question, now, later, answer, close):
    first = 2020 + {"overfished": 0, "approaching": 2}[question.name]
    row = determine(question, 2020, 100, {first: (now, 0), first + 10: (later, 1)}.__getitem__)
    assert (row["answer"], row["close"]) == (answer, close)
    assert ("is not " in row["determination"]) != answer


def test_an_assessment_gives_its_recent_f_and_its_last_ssb():
    study = hcrpipe.load_study(ROOT / "config" / "studies" / "assessment-in-the-loop.yaml")
    source = study.cases[0].scenario.stock
    past = source.assessed
    stock = {"model": "age_structured", "source": str(past.files[0])}
    found = tables(
        {"replicates": 20, "stock": stock | {"recruitment": {"curve": "inverse_gaussian"}}}
    )
    status, means = found["north_pacific_status"], found["north_pacific_means"]
    assert list(status["year"]) == [past.years[-1], past.years[-1] + 2]
    assert status["ssb"][0] == pytest.approx(past.ssb[past.years[-1]])
    f = means.query("quantity == 'f'")
    assert np.allclose(f["scenario_3"], past.f[-5:].mean())
    assert list(f["scenario_7"] == f["scenario_1"])[:3] == [True, True, False]


def test_another_curve_is_warned_of_and_a_typed_stock_needs_its_recent_f():
    assert "inverse_gaussian" in tables(herring(), recent_f=0.1)["warnings"]["message"][0]
    with pytest.raises(hcrpipe.InputError, match="'recent_f' is missing"):
        tables(herring())


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("fish.dat", "0.3 0.25 ", "0.3 ", "fish.dat"),
        ("fish.dat", "\n5 5\n", "", "ends before a past SSB"),
        ("fish.dat", "1000 1000", "1000 0", "a recruitment is 0"),
        ("fish.dat", " 0.45 ", " 0.455 ", "whole percentage"),
        ("spm.dat", "2025 60", "2026 60", "catch of 2026"),
    ],
)
def test_faulty_files(tmp_path, file, old, new, words):
    study = files(tmp_path)
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new, 1))
    with pytest.raises(hcrpipe.InputError, match=words):
        tables(study)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("run 3", "run 1", "Tier is 1"),
        ("7 1 1 1 0", "7 0 1 1 0", "TAC_ABC is not 1"),
        ("7 1 1 1 0", "7 1 1 2 0", "Rec_Gen is 2"),
        ("2e6", "200", "OY_max is 20"),
    ],
)
def test_a_setting_that_is_not_followed_is_named(tmp_path, old, new, words):
    files(tmp_path)
    (path := tmp_path / "spm.dat").write_text(path.read_text().replace(old, new))
    assert [words in x for x in read_spm(path).warnings] == [True]


@pytest.mark.slow
def test_an_allocation_that_comes_too_late_is_warned_of(tmp_path):
    study = files(tmp_path) | {"name": "late", "years": 4, "rules": [{"type": "tier_3"}]}
    shares = dict.fromkeys(hcrpipe.load_study(study).cases[0].scenario.stock.fleet_names, 0.5)
    late = {"shares": shares, "changes": [{"from_year": 2090, "shares": shares}]}
    [case] = hcrpipe.load_study(study | {"management": {"allocation": late}}).cases
    [warning] = case.scenario.stock.unreached(4)
    assert "the allocation from year 2090 never happens" in warning


def test_from_the_files_to_a_report_with_a_rule_beside(tmp_path):
    files(tmp_path)
    data = json.loads(command("inspect", tmp_path / "spm.dat", "--json").stdout)
    assert data["ssb"] == {"2024": pytest.approx(year(NUMBERS, 0)[0])}
    study = tmp_path / "study.yaml"
    assert command("init", tmp_path / "fish.dat", "--out", study).returncode == 0
    switch = "{type: switch, years: 2, first: {type: constant_f, f: 0.1}}"
    rule = f"rules: [{{type: tier_3, modifiers: [{switch}]}}]\n"
    study.write_text(study.read_text().replace("replicates: 1000", "replicates: 8") + rule)
    ran = command("run", study, "--cores", 1, "--out", tmp_path / "out")
    assert ran.returncode == 0, ran.stderr
    page = (tmp_path / "out" / "study" / "report.html").read_text(encoding="utf-8")
    assert "is not approaching an overfished condition" in page
    assert "Means under the seven scenarios" in page


def test_a_rule_that_is_switched_to_follows_points_that_move(tmp_path):
    study, rule = files(tmp_path) | {"years": 8}, {"type": "tier_3"}
    changes = [{"from_year": 2026, "of": "natural_mortality", "factor": 1.5}]
    study["stock"] |= {"changes": changes, "moving_reference_points": True}
    updated = study | {"management": {"reference_point_update": {"every": 1}}}
    switched = rule | {"modifiers": [{"type": "switch", "years": 1, "then": rule}]}
    pairs = (updated, rule), (updated, switched), (study, rule)
    plain, inner, steady = (paths(x | {"rules": [entry]}).catch for x, entry in pairs)
    assert np.array_equal(plain, inner)
    assert not np.allclose(plain, steady)


@pytest.mark.parametrize("kind", ["as assessed", "scale", "numbers", "equilibrium"])
def test_the_status_of_the_last_assessed_year_follows_the_studys_start(kind, tmp_path):
    tables = made_up()
    alive = (tables["natage"] * np.exp(-tables["fatage"] - tables["natmort"]))[-1]
    half = (np.array([1, *alive[:-2], alive[-2:].sum()]) / 2).tolist()
    start, expected = {
        "as assessed": ({}, 53_837),
        "scale": ({"scale": 0.5}, 26_918.5),
        "numbers": ({"numbers": half}, 26_918.5),
        "equilibrium": ({"ssb": 20_000}, 20_000),
    }[kind]
    stock = {"model": "age_structured", "source": str(save_taf(tmp_path)), "start": start}
    stock["recruitment"] = {"curve": "inverse_gaussian"}
    study = {"replicates": 50, "stock": stock, "analyses": [{"type": "north_pacific"}]}
    status = hcrpipe.run(study)["north_pacific_status"].iloc[0]
    assert (status["year"], status["ssb"]) == (2020, pytest.approx(expected, abs=0.5))
    assert status["msy_level"] / 2 == pytest.approx(47_479, abs=0.5)
    assert status["answer"] == (kind != "as assessed")
