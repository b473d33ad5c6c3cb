"""Sweeps that keep summaries only, and give the tables of those that keep chunks."""

import os

import numpy as np
import pytest
from support import ROOT, chunk_files, herring, same_tables, save, small

import hcrpipe
from hcrpipe.engine import references
from hcrpipe.pipeline import cutting, keeping, needs, tallying
from hcrpipe.pipeline.plan import Plan
from hcrpipe.results import layout
from hcrpipe.results.layout import DamagedChunkError

pytestmark = pytest.mark.slow

FS = [round(0.05 * x, 2) for x in range(1, 13)]
RULES = [
    {"name": "many", "type": "ramp", "f": FS, "upper": "ssb_msy"},
    {"name": "few", "type": "constant_f", "f": [0.2, 0.3]},
]
SWEEP = herring(rules=RULES, figures=None, analyses=None)
SUMMARIES = SWEEP | {"keep": "summaries"}


def summary_files(out):
    return {x: x.stat().st_mtime_ns for x in out.glob("*/work/summaries/*/*.parquet")}


def drawn(kind, rng, chance):
    """A small study of one kind, with the other features each by some chance."""
    name = {"shortcut": "herring", "fleets": "allocation", "fitted": "assessment-in-the-loop"}[kind]
    study = small(name, years=6, replicates=int(rng.integers(3, 9 if kind == "fitted" else 300)))
    if kind == "fitted":
        study["stock"]["source"] = str(ROOT / "docs/tutorial/assessment")
    study |= {"seed": int(rng.integers(99)), "rules": RULES[: rng.integers(1, 3)]}
    first = hcrpipe.load_study(study).cases[0].scenario.stock.first_year
    options = {
        "periods": {"early": [first, first + 1], "late": [first + 2, first + 5]},
        "trade_offs": ["catch_median", "iav_median", "ssb_rel_dynamic"],
        "limits": {"risk3": 0.2},
        "scenarios": [{"name": "a"}, {"name": "b", "replicates": 2, "management": {"max_f": 0.3}}],
    }
    return study | {key: x for key, x in options.items() if rng.random() < chance}


@pytest.mark.parametrize(
    ("kind", "seed"),
    [(kind, seed) for kind in ("shortcut", "fleets", "fitted") for seed in range(2)],
)
def test_tables_are_the_same_to_the_bit_however_the_work_is_cut(tmp_path, monkeypatch, kind, seed):
    rng = np.random.default_rng([seed, len(kind), ord(kind[1])])
    study = drawn(kind, rng, 0.5 if seed else 1)
    monkeypatch.setattr(cutting, "CHUNK_VARIANTS", int(rng.integers(5, 20)))
    whole = hcrpipe.run(study, out=tmp_path / "chunks").folder

    monkeypatch.setattr(layout, "CHUNK_LANES", int(rng.integers(1, 40)) * study["replicates"])
    monkeypatch.setattr(cutting, "REPLICATE_SECONDS", 0)
    pairing = hcrpipe.load_study(study).pairings[0]
    seconds = cutting.cpu_seconds(pairing, study["replicates"])
    monkeypatch.setattr(cutting.Cutting, "_job_seconds", seconds * rng.uniform(2, 8))
    brief = hcrpipe.run(study | {"keep": "summaries"}, out=tmp_path / "summaries").folder
    same_tables(brief, whole)
    assert len(summary_files(brief.parent)) > 1
    assert all(x.name.startswith("variants-0-2_") for x in chunk_files(brief.parent))


def test_chunks_on_disk_are_read_and_kept_and_only_further_replicates_simulated(
    tmp_path, monkeypatch, cli
):
    hcrpipe.run(SWEEP, out=tmp_path)
    before, simulated, simulate = chunk_files(tmp_path), set(), tallying.simulate_lanes
    monkeypatch.setattr(tallying, "simulate_lanes", lambda *x: simulated.add(x[-1]) or simulate(*x))
    hcrpipe.run(SUMMARIES, out=tmp_path)
    assert not simulated

    grown = hcrpipe.run(SUMMARIES | {"replicates": 50}, out=tmp_path).folder
    assert simulated == {range(20, 50)}
    same_tables(grown, hcrpipe.run(SWEEP | {"replicates": 50}, out=tmp_path / "fresh").folder)
    summaries = summary_files(tmp_path)
    assert cli("clean", "--out", tmp_path)[0] == 0
    assert before.items() < chunk_files(tmp_path).items()
    assert summary_files(tmp_path) == summaries != {}
    assert cli("clean", save(tmp_path, SWEEP), "--out", tmp_path)[0] == 0
    assert not list(grown.glob("work/summaries/*"))


def test_a_damaged_summary_never_reaches_a_table(tmp_path):
    folder = hcrpipe.run(SUMMARIES, out=tmp_path).folder
    [path], [part] = summary_files(tmp_path), folder.glob("work/aggregates/*")
    whole, aggregate = path.read_bytes(), part.read_bytes()
    path.write_bytes(whole[:500] + bytes([whole[500] ^ 1]) + whole[501:])
    part.unlink()
    with pytest.raises(DamagedChunkError, match="Run again"):
        hcrpipe.run(SUMMARIES, out=tmp_path)
    path.write_bytes(whole)
    os.truncate(path, 500)
    hcrpipe.run(SUMMARIES, out=tmp_path)
    assert (path.read_bytes(), part.read_bytes()) == (whole, aggregate)


def test_batches_work_out_each_replicates_reference_points_once(tmp_path, monkeypatch):
    plan = Plan(hcrpipe.load_study(SUMMARIES | {"replicates": 3000}), tmp_path)
    pairing = plan.study.pairings[0]
    tallying.simulate_lanes(plan, pairing, range(6), range(3000))
    first = dict(references._shared)
    tallying.simulate_lanes(plan, pairing, range(6, 12), range(3000))
    assert references._shared == first != {}
    for count in range(3, 9):
        tallying.simulate_lanes(plan, pairing, range(count), range(3000))
    assert sum(x.model.columns for x in references._shared.values()) < 2 * 3000


NEEDING = {
    "'settle'": {"limits": {"risk3": 0.05}, "settle": {"max_replicates": 150_000}},
    "a scenario's 'weight'": {"scenarios": [{"name": x, "weight": 1} for x in "ab"]},
}
LARGE = SWEEP | {
    "replicates": 50_000,
    "rules": [RULES[0] | {"f": {"from": 0.001, "to": 1, "step": 0.001}}, RULES[1]],
}


@pytest.mark.parametrize("what", NEEDING)
def test_what_needs_every_replicate_is_refused_by_name_and_never_switched(tmp_path, cli, what):
    status, said = cli("check", save(tmp_path, SUMMARIES | NEEDING[what]), "--out", tmp_path)
    assert status == 2
    assert f"keep: {what} needs every replicate" in said
    said = cli("check", save(tmp_path, LARGE | NEEDING[what]), "--out", tmp_path)[1]
    assert f"replicates, which {what} needs" in said


def test_a_large_sweep_switches_by_itself_and_says_so(tmp_path):
    def planned(**changes):
        return Plan(hcrpipe.load_study(LARGE | changes), tmp_path)

    large, insisting = planned(), planned(keep="replicates")
    assert large.keeping.chunk_bytes > keeping.MOST_CHUNK_BYTES
    said = "summaries only for 1,000 of 1,002 variants in scenarios, as chunks would take 3.3 GB"
    assert said in needs.describe_size(large)
    assert said in needs.about_summaries([large])[0]
    sizes = [sum(needs.chunk_bytes(x, c) for c in x.all_chunks()) for x in (large, insisting)]
    assert 100 * sizes[0] < sizes[1]
    assert max(needs.need(large, "simulate", x.path).megabytes for x in large.all_chunks()) < 700
    dear = planned(years=100_000)
    assert not needs.about_summaries([insisting, planned(replicates=20_000), dear])
