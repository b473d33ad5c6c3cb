"""Small studies and shortcuts that many tests use."""

import csv
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import yaml

import hcrpipe
from hcrpipe.engine.references import References
from hcrpipe.engine.simulate import Simulation
from hcrpipe.study.document import read_document
from hcrpipe.study.scenarios import merge

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
STUDIES = ROOT / "tests" / "studies"
CASES = ROOT / "tests" / "cases"
QUIET = {"assessment_error": None, "implementation_error": None}


def shared(relative):
    """A public test file. Without ../shared the test skips; with it, a missing file fails."""
    if not SHARED.is_dir():
        pytest.skip(f"the public test file ../shared/{relative} is not beside the checkout")
    path = SHARED / relative
    if not path.exists():
        pytest.fail(f"../shared is beside the checkout, but lacks {relative}")
    return path


def census():
    """A row for each public assessment, named by its folder."""
    with shared("data/census/census.csv").open(encoding="utf-8") as file:
        return [row | {"name": row["path"].split("/")[0]} for row in csv.DictReader(file)]


def census_entry(name):
    """A public assessment's path, and its own SSB in two years."""
    row = next(x for x in census() if x["name"] == name)
    ssb = {int(row[f"year_{x}"]): float(row[f"ssb_{x}"]) for x in "ab"}
    return shared(f"data/census/{row['path']}"), ssb


def bundled(name):
    return read_document(ROOT / "config" / "studies" / f"{name}.yaml").data


def herring(**changes):
    """A small herring study. Changes merge as a scenario's do."""
    small = {"replicates": 20, "years": 30, "evaluate_last": 10, "published": None}
    rules = [{"name": "plain", "type": "constant_f", "f": "0.75 * f_msy"}]
    return merge(merge(bundled("herring"), small | {"rules": rules}), changes)


def calm(**changes):
    """Herring with no noise at all."""
    stock = {"recruitment": {"sd": 0, "steepness": 0.7}}
    return merge(herring(replicates=1, stock=stock, management=QUIET), changes)


def simulation(study, pairing=0, replicates=None):
    chosen = hcrpipe.load_study(study).pairings[pairing]
    scenario = chosen.case.scenario
    replicates = replicates or range(scenario.replicates)
    return Simulation(scenario, chosen.rule, np.arange(chosen.rule.size), replicates)


def paths(study, pairing=0):
    """SSB, F, catch and landings as [variant, replicate, year]."""
    run = simulation(study, pairing)
    return run.trajectories(range(run.scenario.years))


def references(study):
    scenario = hcrpipe.load_study(study).cases[0].scenario
    return References(scenario, np.arange(scenario.replicates))


def metric(results, name, column="mean"):
    table = results["performance"]
    return table[table["metric"] == name].set_index("rule")[column]


def save(folder, study, name="study.yaml"):
    path = folder / name
    path.write_text(yaml.safe_dump(study, sort_keys=False, allow_unicode=True), encoding="utf-8")
    return path


def command(*arguments, env=None, **options):
    """Run hcrpipe in a process of its own."""
    return subprocess.run(
        [sys.executable, "-m", "hcrpipe", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | (env or {}),
        **options,
    )


def same_tables(one, other):
    """Two studies' folders hold the same tables, to the byte."""
    ours, theirs = (
        {x.name: x.read_bytes() for x in (f / "tables").iterdir()} for f in (one, other)
    )
    assert len(ours) > 4
    assert ours.keys() == theirs.keys()
    assert not [name for name in ours if ours[name] != theirs[name]]


def chunk_files(out):
    """Finished chunks, with what tells a file from one written in its place."""
    found = out.glob("*/work/chunks/*/variants-*[0-9].parquet")
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in found}


def small(name, **changes):
    """A bundled study's stock and management, briefly, with rules of your own."""
    kept = {k: v for k, v in bundled(name).items() if k in ("stock", "management")}
    return merge(kept | {"name": "small", "replicates": 6, "years": 12}, changes)


def assert_reproduces(results, dataframe_regression, unexplained=()):
    """Just the listed values differ for no known cause, and ours are what they were."""
    table = results["reproduction"]
    assert list(table.query("verdict == 'differs'")["quantity"]) == list(unexplained)
    assert table["quantity"].is_unique
    stored = table[["quantity", "computed", "standing", "counted"]].astype(
        {"quantity": object, "standing": object}
    )
    dataframe_regression.check(stored, default_tolerance={"rtol": 1e-6, "atol": 1e-8})


def case(name, **changes):
    """A small study in tests/cases, with its source found from anywhere."""
    study = merge(read_document(CASES / f"{name}.yaml").data, changes)
    if "source" in study.get("stock", ()):
        source = study["stock"]["source"]
        is_public = source.startswith("../data/")
        study["stock"]["source"] = str(shared(source[3:]) if is_public else CASES / source)
    return study


def told(results, kind=None):
    """A run's warnings as one text."""
    table = results["warnings"]
    return "\n".join(table["message"] if kind is None else table[table["kind"] == kind]["message"])


@contextmanager
def browser():
    """A blank page of Chromium. CI has one, and elsewhere the test skips without it."""
    names = ["chromium", "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None and not os.environ.get("CI"):
        pytest.skip("no Chromium is installed, so the report is not tested in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program).new_page()


def some_slow(cases, quick):
    """`make test` runs the first few, and `make test-slow` the rest."""
    return [
        x if i < quick else pytest.param(x, marks=pytest.mark.slow) for i, x in enumerate(cases)
    ]


def seeds(quick, slow):
    """A property test's seeds: `quick` in `make test`, and `slow` more in `make test-slow`.

    HCRPIPE_SEEDS=300 asks for that many at once.
    """
    if asked := os.environ.get("HCRPIPE_SEEDS"):
        return list(range(int(asked)))
    return some_slow(range(quick + slow), quick)
