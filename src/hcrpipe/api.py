"""The functions that Python users call. They run the same stages as the workflow, in turn."""

import os
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from hcrpipe.analyses.advice import request
from hcrpipe.analyses.advice.working import Advised
from hcrpipe.analyses.projection.agepro import RECRUITS_NOTE
from hcrpipe.core.errors import InputError
from hcrpipe.core.files import write_text
from hcrpipe.pipeline import chains, stages
from hcrpipe.pipeline.folder import claimed
from hcrpipe.pipeline.loading import agepro_study, checked
from hcrpipe.pipeline.plan import Plan
from hcrpipe.results.opening import Results
from hcrpipe.results.writing import write_table
from hcrpipe.stocks.stock import Stock
from hcrpipe.study.document import Document, lower_keys, read_document
from hcrpipe.study.study import Study

StudyLike: TypeAlias = Study | Mapping[str, Any] | str | os.PathLike[str]


def load_study(study: StudyLike) -> Study:
    """Validate a study file, or a dictionary of the same shape. Raises InputError."""
    return study if isinstance(study, Study) else checked(_document(study))


def read_stock(source: str | os.PathLike[str], **supplied: Any) -> Stock:
    """Read an assessment, as `hcrpipe inspect` does. Keywords supply what it lacks."""
    from hcrpipe.stocks.inspection import inspect_source

    return inspect_source(Path(source), lower_keys(supplied))[0]


def run(
    study: StudyLike, *, out: str | os.PathLike[str] | None = None, report: bool = False
) -> Results:
    """Run a study on one core, without Snakemake, and return its tables.

    With `out`, the tables are also kept in `out/<name>/`, and finished work there is reused.
    `report` adds the figures, the workbook and report.html there.
    """
    if out is not None:
        chains.recall(Path(out))
    study = load_study(study)
    study.document.sources.this_run.renew()

    def work(folder: Path) -> Results:
        with claimed(folder):
            stages.run_all(Plan(study, folder))
            if report:
                stages.report(folder)
        return Results(folder)

    return _in_folder(None if out is None else Path(out) / study.name, report, work)


def advise(
    study: StudyLike,
    estimates: Mapping[str, Any],
    *,
    rule: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    scenario: str | None = None,
    years: int | None = None,
    data: str | os.PathLike[str] | None = None,
) -> Advised:
    """Apply a study's rule to this year's estimates, as `hcrpipe advise` does."""
    given, chosen = lower_keys(dict(estimates)), lower_keys(dict(parameters or {}))
    return request.advise(
        _document(study), given, rule, chosen, scenario, years, None if data is None else Path(data)
    )


def project(
    path: str | os.PathLike[str], *, out: str | os.PathLike[str] | None = None, report: bool = False
) -> Results:
    """Run an AGEPRO input file, as `hcrpipe project` does, and return its tables.

    With `out`, they are also kept in `out/tables/`.
    """
    study = agepro_study(Path(path))

    def work(folder: Path) -> Results:
        with claimed(folder):
            stages.run_all(Plan(study, folder))
            if "pstar" in (results := Results(folder)):  # with one scenario, two columns say all
                write_table(folder / "tables", "pstar", [results["pstar"][["pstar", "catch"]]])
            digest = folder / "summary.txt"
            if RECRUITS_NOTE not in (text := digest.read_text(encoding="utf-8")):
                write_text(digest, text + RECRUITS_NOTE)
            if report:
                stages.report(folder)
        return Results(folder)

    return _in_folder(None if out is None else Path(out), report, work)


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open the results of one study, such as `results/herring`."""
    return Results(Path(folder))


def _document(study: StudyLike) -> Document:
    if isinstance(study, Study):
        return study.document
    if isinstance(study, Mapping):
        return Document(lower_keys(dict(study)))
    return read_document(Path(study))


def _in_folder(folder: Path | None, report: bool, work: Callable[[Path], Results]) -> Results:
    if folder is not None:
        return work(folder)
    if report:
        raise InputError("a report needs a folder", "Give 'out'.")
    with tempfile.TemporaryDirectory() as scratch:
        results = work(Path(scratch))
        dict(results)  # reads every table before the folder goes
        return results
