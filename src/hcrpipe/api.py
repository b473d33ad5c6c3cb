"""The functions that Python users call. They run the same stages as the workflow, in turn."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from hcrpipe.pipeline import stages
from hcrpipe.pipeline.loading import checked
from hcrpipe.pipeline.plan import Plan
from hcrpipe.results.store import Results
from hcrpipe.stocks.stock import Stock
from hcrpipe.study.document import Document, lower_keys, read_document
from hcrpipe.study.study import Study

StudyLike: TypeAlias = Study | Mapping[str, Any] | str | os.PathLike[str]


def load_study(study: StudyLike) -> Study:
    """Validate a study file, or a dictionary of the same shape. Raises InputError."""
    if isinstance(study, Study):
        return study
    if isinstance(study, Mapping):
        return checked(Document(lower_keys(dict(study))))
    return checked(read_document(Path(study)))


def read_stock(source: str | os.PathLike[str], **supplied: Any) -> Stock:
    """Read an assessment, as `hcrpipe inspect` does. Keywords supply what it lacks."""
    from hcrpipe.stocks.inspection import inspect_source

    return inspect_source(Path(source), lower_keys(supplied))[0]


def run(study: StudyLike, *, out: str | os.PathLike[str] | None = None) -> Results:
    """Run a study on one core, without Snakemake, and return its tables.

    With `out`, the tables are also kept in `out/<name>/`, and finished work there is reused.
    """
    study = load_study(study)
    if out is None:
        with tempfile.TemporaryDirectory() as scratch:
            results = run(study, out=scratch)
            dict(results)  # reads every table before the folder goes
            return results
    plan = Plan(study, Path(out) / study.name)
    stages.run_all(plan)
    return Results(plan.folder)


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open the results of one study, such as `results/herring`."""
    return Results(Path(folder))
