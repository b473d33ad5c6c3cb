"""The report's views after the decision table, on the screen and on paper."""

import csv
import html
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from support import ROOT, browser, bundled, herring

import hcrpipe
from hcrpipe.pipeline import stages
from hcrpipe.report.figures.fleets import by_fleet
from hcrpipe.report.figures.futures import fans, futures
from hcrpipe.report.figures.rules import medians
from hcrpipe.report.figures.stock import yield_and_risk
from hcrpipe.report.labels import number
from hcrpipe.report.look import Look
from hcrpipe.report.page.analyses import about_analyses
from hcrpipe.report.page.assessment_errors import assessment_errors
from hcrpipe.report.page.breakdowns import by_period, by_scenario

SCRIPT = "<script>alert(1)</script>"
NAMES = [SCRIPT, "=1+1", "$x_{$", "../up", "Þorskur"]


@pytest.fixture(scope="module")
def look(tmp_path_factory):
    """An assessed stock in three scenarios, of which the last is a robustness test."""
    study = bundled("assessment-in-the-loop")
    study["stock"]["source"] = str(ROOT / "docs/tutorial/assessment")
    biased = {"management": {"assessment_error": {"bias": 1.0}}}
    study |= {
        "replicates": 12,
        "management": {"assessment_error": {"sd": 0.3}},
        "reference_points": {"ssb_overfished": "1.1 * ssb_msy"},
        "periods": {"short": [2021, 2025], "long": [2031, 2040]},
        "scenarios": [
            {"name": "base", "weight": 3},
            {"name": "noisy", "weight": 1, "seed": 2},
            {"name": "biased", **biased},
        ],
        "rules": [
            {"name": "None", "type": "constant_f", "f": 0},
            {"name": "Swept", "type": "constant_f", "f": [0.1, 0.22, 0.6]},
        ],
    }
    study.pop("metrics", None)
    return Look(hcrpipe.run(study, out=tmp_path_factory.mktemp("views")))


def test_the_history_joins_the_futures_which_no_fishing_does_not_flatten(look):
    past = look.results["stock_history"].query("scenario == 'base'")
    drawings = list(futures(look))
    assert [x.scenario for x in drawings] == ["base", "noisy", "biased"]
    for drawing in drawings:
        for ax, name in zip(drawing.figure.axes, ("ssb", "catch", "f"), strict=True):
            assert ax.lines[0].get_xydata() == pytest.approx(past[["year", name]].to_numpy())
            assert any(list(line.get_xdata()) == [2020, 2021] for line in ax.lines)
    ssb = look.results["trajectories"].query("scenario == 'base' and quantity == 'ssb'")
    unfished, fished = (ssb.loc[ssb["rule"] == x, "p95"].max() for x in ("None", "Swept"))
    [apart] = fans(look)
    assert apart.figure.axes[0].get_ylim()[1] > unfished
    for ax in (drawings[0].figure.axes[0], apart.figure.axes[2]):
        assert fished < ax.get_ylim()[1] < 1.2 * fished < unfished
    assert "With no fishing" in drawings[0].figure.axes[0].get_title("right")


def test_no_fishing_runs_off_the_panel_of_medians(look):
    ax = next(x for x in next(medians(look)).figure.axes if "SSBmsy" in x.get_xlabel())
    unfished, fished = (bar.get_width() for bar in ax.patches)
    assert fished < ax.get_xlim()[1] < unfished
    assert number(unfished) in ax.get_title("right")


def test_a_wide_band_leaves_the_frame_and_is_told(look, monkeypatch):
    table = look.results["trajectories"].query("scenario == 'base'").assign(p95=9.0e9)
    table.loc[table["rule"] == "None", "p95"] = 0
    monkeypatch.setattr(look, "by_scenario", lambda _: [("base", table)])
    ax = next(futures(look)).figure.axes[1]
    median = table.query("quantity == 'catch'")["p50"].max()
    assert median < ax.get_ylim()[1] < 2 * median
    assert ax.get_title("right") == "\u2191 The band reaches 9G"


def test_a_fleet_that_was_not_measured_is_not_drawn_as_nothing():
    study = bundled("allocation") | {"replicates": 2, "years": 4, "evaluate_last": 2}
    study |= {"rules": study["rules"][:1], "scenarios": study["scenarios"][:1]}
    study["metrics"].remove("commercial.discards")
    landings, discards, _ = next(by_fleet(Look(hcrpipe.run(study)))).figure.axes
    assert (len(landings.patches), landings.get_title("right")) == (2, "")
    assert (len(discards.patches), len(discards.lines)) == (0, 1)
    assert discards.get_title("right") == "Not measured for commercial"


def test_each_ices_msy_is_drawn_and_told_with_its_own_points():
    entry = {"type": "ices_msy", "f": [0.1, 0.3, 0.6, 1, 1.5, 2.5]}
    analyses = [entry | {"name": "noisy", "f_cv": 0.8}, entry]
    look = Look(hcrpipe.run(herring(rules=[], analyses=analyses, replicates=8)))
    wanted = [look.points("base")[x] for x in ("f_msy_median (noisy)", "f_msy_median")]
    assert wanted[0] != wanted[1]
    assert [x.figure.axes[0].lines[-1].get_xdata()[0] for x in yield_and_risk(look)] == wanted
    for line, value in zip(about_analyses(look), wanted, strict=True):
        assert f"Fmsy {number(value)}," in line


def test_status_by_year_averages_to_the_metrics(look):
    late = look.results["status_by_year"].query("year > 2030").groupby(["scenario", "rule"])
    best = look.best.set_index(["scenario", "rule"]).sort_index()
    for name in ("overfished", "overfishing", "kobe_green"):
        assert late[name].mean().to_numpy() == pytest.approx(best[f"{name}_mean"].to_numpy())
        assert best[f"{name}_mean"].between(0.01, 0.99).any()


def test_one_variant_is_held_across_the_scenarios(look):
    picture, table = by_scenario(look)
    pooled = look.results["best_weighted"].query("rule == 'Swept'").iloc[-1]
    assert look.best.query("rule == 'Swept'")["variant"].nunique() > 1
    own = look.results["summary"].query("label == @pooled.label")
    rows = [dict(zip(table.columns, x, strict=True)) for x in table.rows if x[0] == pooled["label"]]
    assert [x["Weight"] for x in rows] == [number(x, True) for x in (0.75, 0.25, 0, 1)]
    catches = np.array([*own["catch_mean"], pooled["catch_mean"]])
    assert [x["Catch (t)"] for x in rows] == [number(x) for x in catches]
    assert rows[2]["Meets the limits"] == "no"
    panel = picture.panels[0]
    top = float(panel.ticks[-1][1].replace(",", ""))
    places = [dots[1]["value"] for _, dots in panel.rows]
    assert places == pytest.approx(100 * catches / top, abs=0.06)


def test_by_period_has_the_best_variants_own_values(look):
    picture, table = by_period(look, "biased")
    [f] = look.best.query("scenario == 'biased' and rule == 'Swept'")["f"]
    rows = look.results["performance_by_period"].query("scenario == 'biased' and metric == 'catch'")
    means = rows.loc[rows["f"] == f, "mean"]
    assert [x[3].split()[0] for x in table.rows[2:]] == [number(x) for x in means]
    assert [name for name, _ in picture.panels[0].rows] == [
        "short, 2021 to 2025",
        "long, 2031 to 2040",
    ]
    assert assessment_errors(look, "base") is None


def test_names_of_fleets_periods_and_stocks_stay_text(tmp_path):
    study = bundled("allocation")
    gear = study["stock"]["fleets"]["commercial"]
    study["stock"] |= {"fleets": dict.fromkeys(NAMES, gear), "units": "$t_{$<u>"}
    study["management"] = {"allocation": {"shares": dict.fromkeys(NAMES, 0.2)}}
    rule = {"type": "constant_f", "f": 0.2, "fleets": {SCRIPT: {"type": "percent_change"}}}
    study |= {
        "title": SCRIPT,
        "replicates": 4,
        "periods": {"þorskur": [1, 5]},
        "metrics": ["catch", "risk1", *(f"{x}.catch" for x in NAMES)],
        "limits": {},
        "objective": "$x_{$.catch",
        "scenarios": [{"name": name} for name in ("=1+1", f"$x_{{$ ../up {SCRIPT}")],
        "rules": [rule],
    }
    folder = hcrpipe.run(study, out=tmp_path / "out", report=True).folder
    page = (folder / "report.html").read_text("utf-8")
    assert SCRIPT not in page and "<u>" not in page
    for section, names in {
        "fleets": NAMES,
        "periods": ["þorskur", "$x_{$: Catch"],
        "scenarios": NAMES[:4],
        "rules": [f"The fleet \u201c{SCRIPT}\u201d has its own rule"],
    }.items():
        text = html.unescape(re.search(f'(?s)<section id="{section}">.*?</section>', page)[0])
        assert all(name in text for name in names), section
    drawn = set(ElementTree.parse(folder / "figures/by_fleet.svg").getroot().itertext())
    assert drawn >= {*NAMES, "Catch ($t_{$<u>)"}
    book = openpyxl.load_workbook(folder / "tables.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {*NAMES, "þorskur", "=1+1.catch_mean"} <= {x.value for x in cells if x.data_type == "s"}
    assert not any(x.data_type == "f" for x in cells)
    written = set()
    for path in folder.glob("tables/*.csv"):
        with path.open(encoding="utf-8") as file:
            written |= {cell for row in csv.reader(file) for cell in row}
    assert {*NAMES[2:], SCRIPT, "'=1+1", "þorskur"} <= written
    assert not any(cell.startswith("=") for cell in written)
    assert [*tmp_path.iterdir(), *folder.parent.iterdir()] == [folder.parent, folder]


def printed(page, report, paper):
    """The text of each page, with its spaces evened out."""
    if not (shutil.which("pdftotext") or os.environ.get("CI")):
        pytest.skip("pdftotext is not installed, so printing is not tested")
    page.goto(report.as_uri())
    made = subprocess.run(
        ["pdftotext", "-raw", "-", "-"], input=page.pdf(format=paper), capture_output=True
    )
    return [" ".join(text.split()) for text in made.stdout.decode().split("\f")]


@pytest.mark.slow
def test_many_rules_print_a_summary_of_two_pages(tmp_path):
    cap = {"type": "max_change", "up": 0.2, "down": 0.3, "above": "blim"}
    rules = [
        {"name": f"Rule number {i} of many", "type": "p_star", "cv": 0.3 + i / 10}
        | {"modifiers": [cap] * (i % 2)}
        for i in range(13)
    ]
    scenarios = [{"name": f"Scenario number {i}", "seed": i, "weight": 1} for i in range(2)]
    study = herring(rules=rules, scenarios=scenarios, replicates=4, years=8, evaluate_last=4)
    study |= {"periods": {"early": [1, 4], "late": [5, 8]}, "limits": {"risk1": 0.3}}
    report = hcrpipe.run(study, out=tmp_path, report=True).folder / "report.html"
    assert report.stat().st_size < 10e6
    with browser() as page:
        for paper in ("A4", "Letter"):
            pages = printed(page, report, paper)
            summary, appendix = pages[1], " ".join(pages[2:])
            assert summary.startswith("The rules")
            assert "The years ahead" in summary and "Status over time" in summary
            assert appendix.startswith("Appendix")
            here, there = (set(re.findall(r"(\d+) of many\. Sets", x)) for x in (summary, appendix))
            assert len(here) >= 3 and len(here | there) == len(rules)
            assert f"The appendix describes {len(rules) - len(here)} more" in summary


@pytest.mark.slow
def test_the_first_releases_results_are_drawn(tmp_path):
    folder = shutil.copytree(ROOT / "tests/release/679a307/results/started", tmp_path / "old")
    stages.figures(folder, folder / "figures")
    stages.page(folder, folder / "report.html")
    page = (folder / "report.html").read_text("utf-8")
    assert "Fishes at F 0.05 while SSB is at least 29,540" in page
    assert "The stock as assessed" in page and "Status over time" in page
