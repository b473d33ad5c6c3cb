"""Planning, reusing and removing chunks, and estimating their size."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import chunk_files, herring, same_tables, save

import hcrpipe
from hcrpipe.pipeline import needs
from hcrpipe.pipeline.cutting import cover
from hcrpipe.pipeline.plan import Plan

RULES = [{"name": x, "type": "constant_f", "f": f} for x, f in (("a", 0.3), ("b", [0.4, 0.5]))]
SPANS = st.builds(
    lambda start, size: range(start, start + size), st.integers(0, 30), st.integers(1, 15)
)


@given(st.integers(1, 30), st.lists(SPANS, max_size=6), st.integers(1, 12), st.lists(SPANS))
def test_a_cover_tiles_and_once_it_is_done_needs_nothing_new(total, done, size, others):
    tiles = cover(total, done, size)
    assert [x for tile in tiles for x in tile] == list(range(total))
    assert all(tile in done or len(tile) <= size for tile in tiles)
    later = [*others, *done, *tiles]
    assert all(tile in later for tile in cover(total, later, size))


def test_more_replicates_reuse_the_chunks_and_give_the_tables_of_a_fresh_run(tmp_path):
    hcrpipe.run(herring(replicates=50), out=tmp_path / "grown")
    before = chunk_files(tmp_path / "grown")
    grown = hcrpipe.run(herring(replicates=130), out=tmp_path / "grown")
    after = chunk_files(tmp_path / "grown")
    assert before.items() < after.items()
    assert [x.name for x in after.keys() - before.keys()] == [
        "variants-0-1_replicates-50-130.parquet"
    ]
    same_tables(grown.folder, hcrpipe.run(herring(replicates=130), out=tmp_path / "fresh").folder)


@pytest.mark.parametrize("by", ["folder", "study"])
def test_clean_removes_what_no_study_uses_and_nothing_else(tmp_path, cli, by):
    out, study = tmp_path / "out", herring(rules=RULES[:1], replicates=10)
    hcrpipe.run(study, out=out)
    needed = chunk_files(out)
    hcrpipe.run(herring(rules=RULES, replicates=20), out=out)
    hcrpipe.run(study if by == "folder" else herring(rules=RULES[1:]), out=out)
    (out / "herring/work/notes.txt").write_text("mine")
    everything, words = chunk_files(out), [save(tmp_path, study)] * (by == "study")
    assert len(everything) == 3

    assert "would remove" in cli("clean", *words, "--out", out, "--dry-run")[1]
    assert chunk_files(out) == everything
    assert cli("clean", *words, "--out", out)[0] == 0
    assert chunk_files(out) == needed
    assert len(list(out.glob("herring/work/aggregates/*"))) == 1
    assert (out / "herring/work/notes.txt").exists()
    assert len(hcrpipe.load_results(out / "herring")["performance"])
    assert "nothing to remove" in cli("clean", *words, "--out", out)[1]
    assert cli("clean", "--out", tmp_path / "elsewhere")[0] == 2


def test_check_knows_the_chunks_size_and_larger_chunks_ask_for_more(tmp_path, cli):
    study = herring(rules=RULES[1:], replicates=2000)
    plan = Plan(hcrpipe.load_study(study), hcrpipe.run(study, out=tmp_path).folder)
    [chunk] = plan.all_chunks()
    on_disk = chunk.path.stat().st_size + chunk.risk_path.stat().st_size
    assert on_disk < needs.chunk_bytes(plan, chunk) < 1.3 * on_disk

    huge = hcrpipe.load_study(study | {"replicates": 1_000_000, "years": 1000})
    small, large = (
        needs.need(plan, "simulate", plan.all_chunks()[0].path)
        for plan in (Plan(huge, tmp_path / "x", size) for size in (10_000, 1_000_000))
    )
    assert large.seconds == pytest.approx(100 * small.seconds)
    assert large.runtime(2) > large.runtime(1) > small.runtime(1)
    assert large.mem_mb(2) > large.mem_mb(1) > small.mem_mb(1)
    printed = cli("check", save(tmp_path, study), "--out", tmp_path)[1]
    assert all(x in printed for x in ("1 (1 done)", "CPU time", "MB per core", "disk"))
