"""Running an AGEPRO input file, as a study with one projection."""

from pathlib import Path
from typing import Any

from hcrpipe.core.errors import InputError
from hcrpipe.core.files import write_text
from hcrpipe.pipeline import stages
from hcrpipe.pipeline.folder import claimed
from hcrpipe.pipeline.loading import checked
from hcrpipe.pipeline.plan import Plan
from hcrpipe.results.opening import Results
from hcrpipe.results.tables import write_table
from hcrpipe.stocks.readers.agepro import read_agepro
from hcrpipe.study.document import Document
from hcrpipe.study.study import Study

_RECRUITS = (
    "In tables/projection.csv, recruits stand in the year in which they are of age 1. "
    "AGEPRO lists them by year class, a year earlier.\n"
)


def agepro_study(path: Path) -> Study:
    """The study that does what the file asks for."""
    data: dict[str, Any] = {}
    document, source = Document(data), str(path.absolute())
    case = document.sources.once(read_agepro, document.sources.path(source))
    document.warnings += case.warnings
    data |= {
        "name": "projection",
        "title": case.title,
        "seed": case.seed,
        "replicates": case.simulations * case.bootstraps.shape[1],
        "years": len(case.years),
        "stock": {"model": "agepro", "source": source},
        "analyses": [{"type": "projection", **case.projection}],
    }
    try:
        return checked(document)
    except InputError as error:
        raise InputError(error.cause, error.hint, file=path) from None


def project(study: Study, folder: Path, report: bool) -> Results:
    """Write its results to a folder. With one scenario, `pstar` needs only its two columns."""
    with claimed(folder):
        stages.run_all(Plan(study, folder))
        if "pstar" in (results := Results(folder)):
            write_table(folder / "tables", "pstar", [results["pstar"][["pstar", "catch"]]])
        digest = folder / "summary.txt"
        if _RECRUITS not in (text := digest.read_text(encoding="utf-8")):
            write_text(digest, text + _RECRUITS)
        if report:
            stages.report(folder)
    return Results(folder)
