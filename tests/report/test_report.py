"""The report, its figures and its workbook, with a real browser where there is one."""

import csv
import json
import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from support import browser, command, herring, save

import hcrpipe
from hcrpipe.pipeline import stages

NAMES = ["<script>alert(1)</script>", "=1+1", "$x_{$", "../up", "Þorskur", "<r>a & b</r>"]
SCENARIOS = [
    {"name": "base"},
    {"name": "</select>", "management": {"assessment_error": {"bias": 0.6}}},
]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    rules = [
        {"name": name, "type": "constant_f", "f": 0.15 * (i + 1)} for i, name in enumerate(NAMES)
    ]
    rules[4]["f"] = [0.05, 0.75]
    study = herring(rules=rules, scenarios=SCENARIOS, limits={"risk1": 0.05}, replicates=60)
    return hcrpipe.run(study, out=tmp_path_factory.mktemp("outer") / "inner", report=True)


@pytest.fixture
def page(results):
    with browser() as page:
        trouble = []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or trouble.append(r.url))
        page.goto((results.folder / "report.html").as_uri())
        yield page
        assert not trouble


def test_every_control_in_a_browser(page, results):
    def column(selector):
        cells = page.locator(f"#decision [data-view]:visible tbody {selector}")
        return [text.splitlines()[0] for text in cells.all_inner_texts()]

    summary = results["summary"]
    base, biased = (rows.set_index("label") for _, rows in summary.groupby("scenario", sort=False))
    assert column("th") == list(base.index)
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")

    for rising in (False, True):
        page.locator("th[data-metric=catch]:visible").click()
        assert column("th") == list(base["catch_mean"].sort_values(ascending=rising).index)

    page.check("#all-metrics")
    assert page.locator("th[data-metric=iav]:visible").count() == 1

    for limit in (5, 0, 30):
        page.fill("#risk-limit", str(limit))
        kept = base[base["risk1_mean"] <= limit / 100]
        assert set(column("tr:not(.out) th")) == set(kept.index)
        assert column("tr.out .top") == []
        assert column("tr:not(.out) .top:nth-child(2)")[:1] in (
            [],
            [f"{kept['catch_mean'].max():,.0f}"],
        )
        assert page.locator("#remaining .in").count() == kept["rule"].nunique()
        assert page.locator("#plot circle.in").count() == len(kept)
    page.click("#risk-reset")
    assert len(column("tr:not(.out) th")) == (base["risk1_mean"] <= 0.05).sum() < len(kept)

    page.select_option("#x-axis", "ssb")
    page.select_option("#y-axis", "f")
    assert page.locator("#x-title").text_content() == "SSB (t)"
    dots = page.locator("#plot circle")
    dots.nth(np.argmax([float(dot.get_attribute("cx")) for dot in dots.all()])).hover()
    assert page.inner_text("#tooltip").splitlines()[0] == "Þorskur (f=0.05)"
    assert f"{base['ssb_mean'].max():,.0f}" in page.inner_text("#tooltip")

    page.select_option("#scenario", "1")
    assert column("td:nth-child(2)") == [f"{x:,.0f}" for x in biased["catch_mean"]]
    assert page.locator("figure[data-kind=futures]:visible b").inner_text() == "</select>"
    page.select_option("#scenario", "2")
    assert column("td:nth-child(2)") == [
        f"{x:,.0f}" for x in np.minimum(base["catch_mean"], biased["catch_mean"])
    ]

    # A scenario may have two figures of a kind, as it has with two projections.
    page.eval_on_selector("figure[data-kind=futures]", "x => x.after(x.cloneNode(true))")
    page.select_option("#scenario", "0")
    assert page.locator("figure[data-kind=futures]:visible").count() == 2

    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 360")


def test_the_answer_is_that_of_the_tables(results):
    text = (results.folder / "report.html").read_text(encoding="utf-8")
    base = results["summary"].query("scenario == 'base' and risk1_mean <= 0.05")
    winner = base.loc[base["catch_mean"].idxmax()]
    assert re.search(rf"gives the most catch.*\n.*\n.*<b>{winner['catch_mean']:,.0f} t", text)
    assert NAMES[0] not in text


def test_names_stay_text_everywhere(results):
    book = openpyxl.load_workbook(results.folder / "tables.xlsx")
    assert book.sheetnames == ["contents", *results]
    cells = [row[1] for row in book["summary"].iter_rows(min_row=2)]
    assert {(cell.value, cell.data_type) for cell in cells} == {(name, "s") for name in NAMES}
    with (results.folder / "tables/performance.csv").open(encoding="utf-8") as file:
        assert not any(row["rule"].startswith("=") for row in csv.DictReader(file))
    drawn = "".join(
        ElementTree.parse(results.folder / "figures/rule_shapes.svg").getroot().itertext()
    )
    assert all(name in drawn for name in NAMES)
    outer = results.folder.parents[1]
    assert [*outer.iterdir(), *(outer / "inner").iterdir()] == [outer / "inner", results.folder]


def test_every_figure_has_both_formats_and_a_caption(results):
    captions = json.loads((results.folder / "figures/captions.json").read_text())
    kinds = {
        "futures",
        "futures_more",
        "trade_offs",
        "kobe_and_risk",
        "rule_shapes",
        "convergence",
        "sweep_1",
        "medians",
    }
    assert {about["kind"] for about in captions} == kinds
    files = {f"{about['name']}.{kind}" for about in captions for kind in ("png", "svg")}
    assert {path.name for path in (results.folder / "figures").iterdir()} == files | {
        "captions.json"
    }


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (
            {"type": "constant_f", "f": [0]},
            ["Nothing is caught under any rule", "Within the limits"],
        ),
        (
            {"type": "constant_catch", "catch": [1e7, 2e7]},
            ["The stock collapses under", "% of replicates", "No rule keeps"],
        ),
    ],
)
def test_no_catch_and_a_collapse_are_told(rule, words, tmp_path):
    hcrpipe.run(herring(rules=[rule], limits={"risk3": 0.05}), out=tmp_path, report=True)
    text = re.sub(
        r"<(script|style).*?</\1>|<[^>]*>",
        " ",
        (tmp_path / "herring/report.html").read_text("utf-8"),
        flags=re.S,
    )
    assert all(word in text for word in words)
    assert not re.search(r"\b(nan|inf)\b", text)


@pytest.mark.slow
def test_the_index_and_snakemakes_own_report(tmp_path):
    (tmp_path / "index.html").write_text("Someone else's.")
    study = save(tmp_path, herring(name="my study", title="<b>Mine"))
    assert command("run", study, "--out", tmp_path).returncode == 0
    assert (tmp_path / "index.html").read_text() == "Someone else's."
    assert (
        '"./my%20study/report.html">&lt;b&gt;Mine' in (tmp_path / "hcrpipe-index.html").read_text()
    )
    made = command("run", study, "--out", tmp_path, "--report", tmp_path / "all.html")
    assert made.returncode == 0, made.stderr
    assert "Each mean as replicates are added" in (tmp_path / "all.html").read_text("utf-8")


@pytest.mark.slow
def test_a_rule_that_was_spared_a_scenario_is_not_in_the_worst_case(tmp_path):
    rules = [
        {"name": "Low", "type": "constant_f", "f": 0.1},
        {"name": "Spared", "type": "constant_f", "f": 0.3, "only_in": "base"},
    ]
    study = herring(rules=rules, scenarios=[{"name": "base"}, {"name": "other", "seed": 7}])
    html = (hcrpipe.run(study, out=tmp_path, report=True).folder / "report.html").read_text("utf-8")
    worst = re.search(r"(?s)<h3>Worst case.*?</div>", html)[0]
    assert "Low" in worst and "Spared" not in worst
    assert "did not run in all of these: \u201cSpared" in html
    assert "All rules in a scenario meet" in html


def test_figures_give_way_where_the_page_would_be_too_large(results, tmp_path, monkeypatch):
    most = (results.folder / "report.html").stat().st_size - 100_000
    monkeypatch.setattr("hcrpipe.report.page._PAGE_BYTES", most)
    stages.page(results.folder, tmp_path / "report.html")
    assert 0.5 * most < (tmp_path / "report.html").stat().st_size < most + 2000
    assert "does not fit here. It is in figures/." in (tmp_path / "report.html").read_text("utf-8")
