"""The docs' commands and examples, run as they are written, and what the docs say of the code."""

import json
import re
import shlex
import shutil
import subprocess
import sys
import types

import numpy as np
import pytest
import yaml
from support import ROOT, metric

import hcrpipe
from hcrpipe.analyses import ANALYSES
from hcrpipe.cli.examples import copy_folder
from hcrpipe.engine.metric_names import METRICS
from hcrpipe.models import MODELS
from hcrpipe.rules import MODIFIERS, RULES
from hcrpipe.stocks import readers

PAGES = [
    "README.md",
    "config/README.md",
    *sorted(x.relative_to(ROOT).as_posix() for x in ROOT.glob("docs/**/*.md")),
]
# CI itself runs make, and tests/workflow/test_installed.py installs and follows the tutorial.
ELSEWHERE = ("make ", "python -m venv", ". .venv/bin/activate", "pip install")
JOBS = {
    "docs/jobs/evaluate-ices-plan.md": "ices-plan",
    "docs/jobs/reference-points-and-catch-options.md": "catch-options",
    "docs/jobs/rebuilding-plan.md": "rebuilding-plan",
    "docs/jobs/allocation.md": "shares",
}
"""The pages that are run from an empty folder, each with its study."""


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text(page))


def having(language):
    return [page for page in PAGES if blocks(page, language) and page not in JOBS]


def run_commands(page):
    """Those that need a cluster or all the bundled studies are dry runs here."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    commands = [shlex.split(x, comments=True) for x in lines if not x.startswith(ELSEWHERE)]
    assert commands
    for program, *words in commands:
        dry = ["--dry-run"] * (program == "snakemake" or "--profile" in words)
        module = [sys.executable, "-m", program.rpartition("/")[2]]
        finished = subprocess.run([*module, *words, *dry], capture_output=True, text=True)
        assert finished.returncode == 0, finished.stderr


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for name in ("docs", "config", "envs", "profiles", "workflow"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    monkeypatch.chdir(tmp_path)
    copy_folder("examples", tmp_path / "examples")
    return tmp_path


@pytest.mark.parametrize("page", [x for x in having("sh") if x != "docs/tutorial.md"])
@pytest.mark.slow
def test_commands(page, checkout):
    run_commands(page)


@pytest.mark.parametrize(("page", "study"), JOBS.items())
def test_a_job_shows_its_study_as_it_is(page, study):
    assert blocks(page, "yaml") == [text(f"docs/examples/{study}.yaml")]


def of_the_plan(results):
    rows = results["summary"].set_index(["rule", "f"])
    worst = rows[[f"risk3_{x}_mean" for x in ("short", "medium", "long")]].max(axis=1)
    [highest] = set(worst[worst <= 0.05].reset_index().groupby("rule")["f"].max())
    catch = rows["catch_median_long_mean"].round(-2).unstack("rule")
    [best] = set(catch.idxmax())
    assert not rows["in_doubt"].any()
    yield f"precautionary up to F = {highest}, with the cap or without"
    yield f"its long-term risk is {rows['risk3_long_mean']['Plan', 0.5]:.0%}"
    yield f"at F = {best}: {catch['Plan'][best]:,.0f} t, or {catch['Capped'][best]:,.0f} t with"
    yield f"up to {rows['verdict_replicates'].max():,} replicates"


def of_the_options(results):
    value = results["ices_reference_points"].set_index("name")["value"]
    row = results["catch_options"].set_index("option").loc["MSY approach"]
    yield f"Blim is {value.ices_blim:,.0f} t, MSY Btrigger {value.ices_btrigger:,.0f} t"
    yield f"Fmsy {value.ices_f_msy:.2f} and Fpa {value.ices_f_pa:.2f}"
    yield f"gives {row.catch:,.0f} t, which is {row.quota_change:.0%} above"


def of_the_rebuilding(results):
    times = results["rebuilding"].set_index("name")
    t_min, t_max = times.loc["t_min"], times.loc["t_max"]
    chance = results["rebuilding_chances"].set_index("label")["chance"]
    assert results["tuning"]["verdict"].item() == "feasible"
    yield f"Tmin is {t_min.years:g} years, so Tmax is {t_max.years:g}"
    yield f"Frebuild for {t_max.year:g} is {t_max.f:.3f}"
    yield f"a chance of {chance['P*']:.0%} by 2032, and Low F of {chance['Low F']:.0%}"
    yield f"by a margin: {results['tuning']['f'].item():.3f}"


def of_the_shares(results):
    low, high = (row for _, row in results["summary"].iterrows())
    gain, loss = (
        round(high[f"{x}.landings_mean"] - low[f"{x}.landings_mean"], -2)
        for x in ("recreational", "commercial")
    )
    assert low.overfishing_mean < 0.25 < high.overfishing_mean
    yield f"gains {gain:,.0f} t of landings a year, and the commercial fleet loses {-loss:,.0f} t"
    yield f"rises from {low.overfishing_mean:.0%} to {high.overfishing_mean:.0%} of years"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "findings"),
    list(zip(JOBS, (of_the_plan, of_the_options, of_the_rebuilding, of_the_shares), strict=True)),
    ids=JOBS.values(),
)
def test_a_job_gives_what_its_page_says(page, findings, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_commands(page)
    folder = tmp_path / "results" / JOBS[page]
    for said in findings(hcrpipe.load_results(folder)):
        assert said in text(page)
    for name in re.findall(r"`(?:results/[\w-]+/)?(report\.html|tables[\w/.]*)`", text(page)):
        assert (folder / name).exists()


@pytest.mark.parametrize("page", having("yaml"))
@pytest.mark.slow
def test_studies(page, checkout):
    """A part of a study is put into the study file's example."""
    example = yaml.safe_load(blocks("docs/study-file.md", "yaml")[0])
    example["reference_points"]["btrigger"] = 12_000
    for code in blocks(page, "python"):
        if named := re.match(r"# (\w+\.py)", code):
            (checkout / named[1]).write_text(code)
    for block in map(yaml.safe_load, blocks(page, "yaml")):
        part = {"rules": block} if isinstance(block, list) else block
        study = part if "stock" in part else example | {"replicates": 40} | part
        results = hcrpipe.run(study)
        assert any(len(results.get(x, ())) for x in ("performance", "projection", "catch_options"))


def test_the_python_example(checkout):
    [code] = blocks("docs/choosing.md", "python")
    exec(code, found := {})
    assert found["results"]["tuning"]["verdict"].item() == "feasible"
    assert found["advice"].catch > 0


def test_the_example_model_settles_at_its_equilibrium(monkeypatch):
    exec(blocks("docs/extending.md", "python")[0], found := {})
    monkeypatch.setitem(MODELS, "saturating", found["SaturatingSpec"])
    stock = {"model": "saturating", "natural_mortality": 0.2, "a": 0.8, "b": 0.001}
    rules = [{"type": "constant_f", "f": 0.1}]
    study = {"stock": stock, "rules": rules, "replicates": 2, "years": 200, "evaluate_last": 1}
    settled = (0.8 / (1 - np.exp(-0.3)) - 1) / 0.001
    assert metric(hcrpipe.run(study), "ssb").item() == pytest.approx(settled)
    assert metric(hcrpipe.run(study | {"stock": stock | {"sd": 0.3}}), "ssb", "se").item() > 0


def test_the_example_reader_reads(monkeypatch, tmp_path):
    exec(blocks("docs/extending.md", "python")[1], vars(reader := types.ModuleType("reader")))
    monkeypatch.setattr(readers, "REPORT_READERS", (*readers.REPORT_READERS, reader))
    stock = hcrpipe.read_stock(ROOT / "docs/tutorial/assessment")
    data = {name: values.tolist() for name, values in stock.values.items()}
    (tmp_path / "s.json").write_text(
        json.dumps(data | {"years": [*stock.years], "ages": [*stock.ages]})
    )
    again = hcrpipe.read_stock(tmp_path / "s.json")
    assert again.format == "json"
    assert [again.ssb[year] for year in stock.years] == [stock.ssb[year] for year in stock.years]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("rules", [*RULES, *MODIFIERS]),
        ("models", MODELS),
        ("results", METRICS),
        ("analyses", ANALYSES),
    ],
)
def test_everything_is_documented(page, names):
    assert not [name for name in names if f"`{name}`" not in text(f"docs/{page}.md")]


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        target = (ROOT / page).parent / path if path else ROOT / page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text(target))
            assert anchor in [re.sub(r"[^\w-]", "", x.lower().replace(" ", "-")) for x in headings]
