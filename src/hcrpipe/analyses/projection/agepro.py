"""An AGEPRO input file as a study with one projection."""

from pathlib import Path
from typing import Any

from hcrpipe.stocks.readers.agepro import read_agepro
from hcrpipe.study.document import Document

_HIGHEST_F = 5.0  # AGEPRO's, for each fleet and for a rebuilding F
RECRUITS_NOTE = (
    "In tables/projection.csv, recruits stand in the year in which they enter the stock. "
    "Unless that is at age 0, AGEPRO lists them by year class, a year earlier.\n"
)


def agepro_document(path: Path) -> Document:
    """The study that does what the file asks for."""
    data: dict[str, Any] = {}
    document, source = Document(data), str(path.absolute())
    case = document.sources.once(read_agepro, document.sources.path(source))
    data |= {
        "name": "projection",
        "title": case.title,
        "seed": case.seed,
        "replicates": case.simulations * case.bootstraps.shape[1],
        "years": len(case.years),
        "stock": {"model": "agepro", "source": source},
        "analyses": [{"type": "projection", **case.projection}],
    }
    if case.fleets:
        in_all = _HIGHEST_F * (1 if "rebuild" in case.projection else min(len(case.fleets), 20))
        each = {name: {"max_f": _HIGHEST_F} for name in case.fleets}
        data["management"] = {"max_f": in_all, "fleets": each}
    return document
