"""Progress, on a terminal and off one."""

import io
from collections import Counter

from hcrpipe.pipeline import terminal
from hcrpipe.report.brief import Brief


class Screen(io.StringIO):
    def isatty(self):
        return True


def shown(stream):
    progress = terminal.Progress(Counter(cod=400, hake=100), stream)
    progress.announce()
    for job in range(500):
        progress.start(job, "hake" if job < 100 else "cod")
        progress.finish(job)
    return stream.getvalue()


def test_a_long_run_writes_a_few_plain_lines_to_a_file(monkeypatch):
    assert len(shown(io.StringIO()).splitlines()) == 3
    monkeypatch.setattr(terminal, "QUIET_SECONDS", 0)
    lines = shown(io.StringIO()).splitlines()
    assert lines[:2] == ["Running 2 studies: 500 jobs.", "0% of jobs: hake 1 of 100"]
    assert 6 <= len(lines) <= 8
    assert lines[-1].startswith("cod: done")


def test_a_terminal_gets_one_line_that_is_redrawn_and_erased(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    text = shown(Screen())
    assert "\r[##########----------] 50% of jobs: cod 150 of 400" in text
    assert text.count("\n") == 3
    assert text.split("\r")[-1].startswith("cod: done")


def test_several_studies_give_their_answers_and_the_index(tmp_path):
    for name in ("cod", "hake"):
        Brief([f"{name} is fine."], ["a table"], ["Warning: mind"]).write(tmp_path / name)
        (tmp_path / name / "report.html").touch()
    index, names = tmp_path / "index.html", ["cod", "hake"]
    lines = terminal.answers(index, names, {("page", "cod"), ("page", "hake"), ("index", None)})
    assert lines[1:4] == [
        f"cod: open {tmp_path / 'cod/report.html'}",
        "  cod is fine.",
        "  Warning: mind",
    ]
    assert lines[-1] == f"All studies: open {index}"
    # A report that was not asked for may be of an earlier study.
    assert "hake" not in "".join(terminal.answers(index, names, {("page", "cod")}))


def test_failures_that_differ_only_by_their_chunk_are_told_once(monkeypatch):
    monkeypatch.setattr(terminal, "_TOLD", set())
    rule = "error: rule '{}' failed in year {}: it returned {} for {} of 170 lanes".format
    memory = "error: chunks/0123456789abcdef/variants-0-1_replicates-{}.parquet: no memory".format
    first = [
        rule("r1", 3, "NaN", 5),
        rule("r2", 3, "NaN", 5),
        rule("r1", 3, "inf", 5),
        memory("0-5"),
    ]
    assert terminal.untold([*first, rule("r1", 12, "NaN", 40)]) == first
    assert not terminal.untold([f"{first[1]}\n", memory("5-10")])
