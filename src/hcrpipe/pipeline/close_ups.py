"""Each rule's best variant year by year: its spread, some single runs, and how its means settle."""

from collections.abc import Iterable

import numpy as np

from hcrpipe.analyses.base import Rows, Tables, rows
from hcrpipe.core.arrays import ratio
from hcrpipe.engine import metrics
from hcrpipe.engine.references import References, all_references
from hcrpipe.engine.tally import Tally
from hcrpipe.study.study import Pairing

# Trajectories are not kept in chunks. A bounded sample is simulated again, to the same bits.
REPLICATES, YEARS = 512, 200
_SINGLE_RUNS, _KOBE_POINTS = 3, 200
_LEVELS = {"p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}


def close_up(pairing: Pairing, variant: int, tally: Tally, names: Iterable[str]) -> Tables:
    """`trajectories`, `kobe`, `risk_by_year` and `convergence`, for a variant and its tally."""
    from hcrpipe.engine.simulate import Simulation

    scenario, references = pairing.case.scenario, all_references(pairing.case.scenario)
    count, years = min(scenario.replicates, REPLICATES), min(scenario.years, YEARS)
    brief = scenario.model_copy(update={"years": years, "evaluate_last": None})
    run = Simulation(brief, pairing.rule, np.array([variant]), range(count))
    path, first = run.trajectories(range(years)), scenario.stock.first_year
    spread: Rows = []
    for name in ("ssb", "catch", "f"):
        values = getattr(path, name)[0]
        levels = dict(
            zip(_LEVELS, np.quantile(values, list(_LEVELS.values()), axis=0), strict=True)
        )
        singles = {f"run_{i + 1}": x for i, x in enumerate(values[:_SINGLE_RUNS])}
        spread += rows({"quantity": name, "year": first + np.arange(years)} | levels | singles)
    some = min(count, _KOBE_POINTS)
    kobe = {
        "year": first + years - 1,
        "replicate": np.arange(some) + 1,
        "ssb_rel_msy": ratio(path.ssb[0, :some, -1], references("ssb_msy")[:some], np.nan),
        "f_rel_msy": ratio(path.f[0, :some, -1], references("f_msy")[:some], np.nan),
    }
    if scenario.risk_years:
        risk = tally.below_blim[0] / scenario.replicates
        start = first + scenario.years - scenario.risk_years
    else:
        risk, start = (path.ssb[0] < references("blim")[:count, None]).mean(axis=0), first
    return {
        "trajectories": spread,
        "kobe": rows(kobe),
        "risk_by_year": rows({"year": start + np.arange(len(risk)), "risk": risk}),
        "convergence": _convergence(tally, references, names),
    }


def _convergence(tally: Tally, references: References, names: Iterable[str]) -> Rows:
    """risk3 has no value by replicate, so risk1 stands in for it."""
    total, found = references.model.columns, []
    counts = np.unique(
        np.geomspace(np.clip(total // 4, 2, 10), max(total, 2), 25).round().astype(int)
    )
    names = dict.fromkeys("risk1" if name == "risk3" else name for name in names)
    for name in metrics.available(references, names) if total > 1 else ():
        values = metrics.by_replicate(name, tally.lanes, references)[0]
        for n in counts:
            se = values[:n].std(ddof=1) / np.sqrt(n)
            found.append({"metric": name, "replicates": n, "mean": values[:n].mean(), "se": se})
    return found
