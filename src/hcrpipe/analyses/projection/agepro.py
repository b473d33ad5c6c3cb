"""An AGEPRO input file as a study with one projection."""

from pathlib import Path
from typing import Any

from hcrpipe.stocks.readers.agepro import read_agepro
from hcrpipe.study.document import Document

RECRUITS_NOTE = (
    "In tables/projection.csv, recruits stand in the year in which they are of age 1. "
    "AGEPRO lists them by year class, a year earlier.\n"
)


def agepro_document(path: Path) -> Document:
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
    return document
