"""What a run says: progress by study, then each study's answer and the report to open.

Snakemake's log file keeps every message. A filter on its console holds back the routine ones, and
counts the jobs that they tell of. A job's failure is said in our words, once for all the chunks
that meet it. Warnings, other errors and messages that we do not know all pass.
"""

import contextlib
import io
import logging
import os
import re
import shutil
import sys
import threading
import time
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TextIO

from hcrpipe.core.rounding import in_time
from hcrpipe.engine.progress import QUIET_SECONDS
from hcrpipe.report.brief import read_brief

_ROUTINE_EVENTS = {"workflow_started", "job_info", "group_info"}
_RUNNING_EVENTS = {"run_info", "resources_info", "job_started", "job_finished", "progress"}
_ROUTINE = (
    *("host: ", "Building DAG", "Using shell", "Conda environments: ignored", "Select jobs"),
    *("Job rate limit", "Elapsed time", "Submitted job", "Activating conda"),
)
_OPENING = "Using workflow specific profile", "Config file ", "Assuming unrestricted shared"
_SUBMITTED, _NOTHING_TO_DO, _LOG = "has been submitted with", "Nothing to be done", "Complete log"
_SOME_JOB_FAILED = "At least one job did not complete"
# What differs among the chunks of one failure: their files, and a rule's years, lanes and values.
_CHUNK, _OF_A_RULE = re.compile(r"[0-9a-f]{16}.variants-[\w-]+"), "' failed in year "
_TOLD: set[str] = set()
_BAR, _STEP = 20, 0.2  # characters; and the share of the jobs between two lines, off a terminal


class Progress:
    """Jobs done, by study. A terminal gets one line that is redrawn, and a file a few lines."""

    def __init__(self, totals: Counter[str], stream: TextIO) -> None:
        self._totals, self._stream, self._done = totals, stream, Counter[str]()
        self._running: dict[int, str] = {}
        self._is_live = stream.isatty() and os.environ.get("TERM") != "dumb"
        self._started = self._told_at = time.monotonic()
        self._told_share, self._drawn = -_STEP, 0

    def announce(self) -> None:
        """Say what there is to do."""
        if count := self._totals.total():
            what = f"{len(self._totals)} studies" if len(self._totals) > 1 else min(self._totals)
            _say(self._stream, [f"Running {what}: {count:,} job{'s' * (count > 1)}."])

    def start(self, job: int, study: str) -> None:
        """A job has started, perhaps for the second time."""
        if study in self._totals:
            self._running[job] = study
            self._draw()

    def finish(self, job: int) -> None:
        """A job has succeeded."""
        if (study := self._running.pop(job, None)) is None:
            return
        self._done[study] += 1
        now, share = time.monotonic(), self._done.total() / self._totals.total()
        is_due = now - self._told_at >= QUIET_SECONDS and share - self._told_share >= _STEP
        if self._done[study] == self._totals[study]:
            self.erase()
            _say(self._stream, [f"{study}: done after {in_time(now - self._started)}."])
        elif is_due and not self._is_live:
            self._told_at, self._told_share = now, share
            _say(self._stream, [self._counts([*self._running.values(), study])])
        self._draw()

    def erase(self) -> None:
        """Make way for other text."""
        if self._drawn:
            _write(self._stream, f"\r{' ' * self._drawn}\r")
            self._drawn = 0

    def _draw(self) -> None:
        if self._is_live and self._running:
            bar = "#" * (_BAR * self._done.total() // self._totals.total())
            line = f"[{bar:-<{_BAR}}] {self._counts(self._running.values())} "
            line = line.ljust(self._drawn)[: shutil.get_terminal_size().columns - 1]
            _write(self._stream, f"\r{line}")
            self._drawn = len(line)

    def _counts(self, studies: Iterable[str]) -> str:
        each = (f"{x} {self._done[x]:,} of {self._totals[x]:,}" for x in dict.fromkeys(studies))
        return f"{100 * self._done.total() // self._totals.total()}% of jobs: {', '.join(each)}"


class Terminal(logging.Filter):
    """The console of one call of Snakemake. `failures` has those of its workers, by log."""

    def __init__(
        self, workflow: Any, studies: list[str], index: Path, failures: Mapping[str, str]
    ) -> None:
        super().__init__()
        self._workflow, self._index, self._failures = workflow, index.absolute(), failures
        self._studies, settings = studies, workflow.output_settings
        self._is_dry, self._quiet = settings.dryrun, {x.name for x in settings.quiet or ()}
        self._shows_all = settings.verbose or (self._is_dry and bool(self._quiet))
        self._progress, self._lock = Progress(Counter(), sys.stderr), threading.Lock()
        self._has_succeeded = False

    def attach(self, logger: logging.Logger) -> None:
        """Filter what goes to the console, and not what goes to a file or a logger plugin."""
        for handler in logger.handlers if self._workflow.is_main_process else ():
            if getattr(handler, "stream", None) in (sys.stdout, sys.stderr):
                handler.addFilter(self)

    def start(self, notes: Iterable[str] = ()) -> None:
        """Called before the first job."""
        if self._workflow.is_main_process and not (self._shows_all or self._quiet):
            studies = (job.wildcards.get("study") for job in self._workflow.dag.needrun_jobs())
            self._progress = Progress(Counter(filter(None, studies)), sys.stderr)
            self._progress.announce()
            _say(sys.stderr, list(notes))

    def succeed(self) -> None:
        """Give the answers of the studies that were asked for, which alone are sure to be fresh."""
        self._progress.erase()
        self._has_succeeded = True
        if self._workflow.is_main_process and "ALL" not in self._quiet:
            asked = {(x.rule.name, x.wildcards.get("study")) for x in self._workflow.dag.jobs}
            _say(sys.stdout, answers(self._index, self._studies, asked))

    def filter(self, record: logging.LogRecord) -> bool:
        """Whether to show a message."""
        event, text = str(getattr(record, "event", "")), str(record.msg)
        about = vars(record)
        with self._lock:
            if event == "job_info":
                self._progress.start(about["jobid"], about["wildcards"].get("study"))
            elif event == "job_finished":
                self._progress.finish(about["job_id"])
            elif text.startswith(_NOTHING_TO_DO) and not self._is_dry:
                _say(sys.stderr, ["Nothing to be done: the results are up to date."])
                self.succeed()  # Snakemake calls no handler then
                return False
            elif not self._shows_all and (failures := self._failures_in(event, text, about)):
                self._progress.erase()
                _say(sys.stderr, [line for x in untold(failures) for line in x.splitlines()])
                return False
            if is_shown := self._shows_all or not self._is_routine(record, event, text):
                self._progress.erase()
            return is_shown

    def _failures_in(self, event: str, text: str, about: dict[str, Any]) -> list[str]:
        """Ours, that a message is about. A job that a cluster has killed leaves none."""
        if event == "job_error":
            return [x for log in about["log"] if (x := self._failures.get(log) or _logged(log))]
        known = [*self._failures.values()] if event == "error" else []
        return [x for x in known if x.removeprefix("error: ") in text]

    def _is_routine(self, record: logging.LogRecord, event: str, text: str) -> bool:
        if event == "error":
            return bool(_TOLD) and _SOME_JOB_FAILED in text
        return record.levelno == logging.INFO and (
            event in _ROUTINE_EVENTS
            or (event in _RUNNING_EVENTS and not self._is_dry)
            or text.startswith(_ROUTINE)
            or _SUBMITTED in text
            or (text.startswith(_LOG) and self._has_succeeded)
        )


@contextlib.contextmanager
def without_opening() -> Iterator[None]:
    """Snakemake opens by repeating our own settings, some as it reads its arguments in here."""
    logger, printed = logging.getLogger("snakemake.logging"), io.StringIO()
    logger.addFilter(lambda record: not str(record.msg).startswith(_OPENING))
    try:
        with contextlib.redirect_stderr(printed):
            yield
    finally:
        lines = printed.getvalue().splitlines(keepends=True)
        sys.stderr.writelines(x for x in lines if not x.startswith(_OPENING))


def untold(failures: Iterable[str]) -> list[str]:
    """Those that this process has not said yet, which the caller must."""
    new = []
    for failure in failures:
        rule, _, cause = _CHUNK.sub("", failure.strip()).partition(_OF_A_RULE)
        if (kind := rule + re.sub(r"[\d.]", "", cause)) not in _TOLD:
            _TOLD.add(kind)
            new.append(failure)
    return new


def _logged(log: str) -> str:
    """What `Job` wrote on failing, and not what else a log may hold."""
    with contextlib.suppress(OSError, ValueError):
        if (text := Path(log).read_text(encoding="utf-8")).startswith("error: "):
            return text
    return ""


def answers(index: Path, studies: list[str], asked: Container[tuple[str, str | None]]) -> list[str]:
    """What to say at the end of a run that asked for these rules, each with its study."""
    lines = []
    for name in studies:
        folder = index.parent / name
        if ("page", name) in asked and (folder / "report.html").exists():
            brief = read_brief(folder)
            said = [*brief.answer, *brief.tables * (len(studies) == 1), *brief.warnings]
            lines += ["", f"{name}: open {folder / 'report.html'}", *(f"  {x}" for x in said)]
        elif ("tables", name) in asked and ("compare", None) not in asked:
            lines += [f"{name}: the main results and warnings are in {folder / 'summary.txt'}"]
    if len(studies) > 1 and ("index", None) in asked:
        lines += ["", f"All studies: open {index}"]
    return lines


def _say(stream: TextIO, lines: list[str]) -> None:
    """A name may hold control characters, which a terminal would obey."""
    printable = ("".join(x if x.isprintable() else " " for x in line) for line in lines)
    _write(stream, "".join(f"{line}\n" for line in printable))


def _write(stream: TextIO, text: str) -> None:
    """Neither a closed pipe nor a narrow encoding may fail a run."""
    encoding = stream.encoding or "utf-8"
    with contextlib.suppress(OSError):
        stream.write(text.encode(encoding, "replace").decode(encoding))
        stream.flush()
