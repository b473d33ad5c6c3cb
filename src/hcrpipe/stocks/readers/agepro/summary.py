"""What `hcrpipe inspect` shows of an AGEPRO input file."""

from typing import Any

import numpy as np

from hcrpipe.stocks.readers.agepro import AgeproCase
from hcrpipe.stocks.stock import span


def agepro_as_data(case: AgeproCase) -> dict[str, Any]:
    """For JSON. Values at age are the means of the first year, a list for each fleet."""
    return {
        "format": "AGEPRO",
        "title": case.title,
        "years": [case.years[0], case.years[-1]],
        "ages": [case.ages[0], case.ages[-1]],
        "fleets": list(case.fleets),
        "bootstraps": case.bootstraps.shape[1],
        "simulations": case.simulations,
        "numbers": np.median(case.bootstraps, axis=1).tolist(),
        "at_age": {
            name: x.mean[0].reshape(-1, len(case.ages)).tolist() for name, x in case.at_age.items()
        },
        "projection": case.projection,
        "warnings": case.warnings,
    }


def agepro_as_text(case: AgeproCase) -> str:
    """Its sizes, where each value at age comes from, and its harvest."""
    lines = [
        f"AGEPRO projection: {case.title}",
        f"Years {span(case.years)}; ages {span(case.ages)}; {len(case.fleets) or 1} fleet(s)",
        f"{case.bootstraps.shape[1]} bootstraps x {case.simulations} simulations",
    ]
    for name, x in case.at_age.items():
        error = f"drawn in {x.file.name}" if x.file else f"CVs up to {x.cv.max():g}"
        own = f"{'by year' if len(x.mean) > 1 else 'constant'}, {error}"
        lines.append(f"  [{name}] {own if x.section == name else f'as [{x.section}]'}")
    lines.append(f"Harvest{' of ' * bool(case.fleets)}{', '.join(case.fleets)}:")
    for year, (kind, amounts) in zip(case.years, case.harvests, strict=True):
        lines.append(f"  {year} {kind:8} " + " ".join(f"{x:9.5g}" for x in amounts))
    return "\n".join([*lines, *(f"Warning: {x}" for x in case.warnings)])
