"""Timing a few fitted replicates, as no formula knows how hard a stock's data are to fit."""

import time
from collections.abc import Sequence

import numpy as np

from hcrpipe.analyses.base import Analysis
from hcrpipe.core.errors import InputError, RuleError
from hcrpipe.engine.lanes import fit_cost
from hcrpipe.engine.scenario import Scenario
from hcrpipe.results.tables.following import fitting_seconds
from hcrpipe.rules.variants import Variants
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study

_SCENARIOS, _YEARS = 3, 30
_LANES, _ENOUGH = (8, 32, 128), 1.0  # more lanes are tried until they take so many seconds


def correction(study: Study, analyses: Sequence[Analysis]) -> float:
    """The seconds to add to the formula's. The dearest named scenarios are timed."""
    work: dict[str, list[tuple[float, Case, Variants]]] = {}
    for case in (x for x in study.cases if x.scenario.assessment):
        runs = [(x.replicate_years, x.rule) for x in study.pairings if x.case is case]
        for analysis in (x for x in analyses if case in x.cases(study)):
            years = analysis.managed_years(case, study)
            runs += [(years, rule) for rule in analysis.typical_rules(case, study)[:1] if years]
        for years, rule in runs:
            seconds = years * fit_cost(case.scenario) * 1e-9
            work.setdefault(case.group, []).append((seconds, case, rule))
    groups = sorted(work.values(), key=lambda runs: -sum(run[0] for run in runs))
    weights = [sum(run[0] for run in runs) for runs in groups]
    if not groups:
        return 0.0
    dearest = (max(runs, key=lambda run: run[0]) for runs in groups[:_SCENARIOS])
    paces = [_pace(case.scenario, rule) for _, case, rule in dearest]
    pace = float(np.average(paces, weights=weights[:_SCENARIOS]))
    return (pace - 1) * (sum(weights) + fitting_seconds(study))


def _pace(scenario: Scenario, rule: Variants) -> float:
    """The time of a lane over the formula's; 1 if it fails, which is left to its job to tell."""
    from hcrpipe.engine.simulate import Simulation

    years = min(scenario.years, _YEARS)
    brief = scenario.model_copy(update={"years": years, "evaluate_last": None})

    def timed(lanes: int) -> float:
        count = min(rule.size, 4)
        variants = (2 * np.arange(count) + 1) * rule.size // (2 * count)
        started = time.process_time()
        Simulation(brief, rule, variants, range(lanes // count)).trajectories(range(1))
        return (time.process_time() - started) / (lanes // count * count)

    try:
        timed(4)  # compiles the kernels, and makes the first fit
        for lanes in _LANES:
            if (seconds := timed(lanes)) * lanes >= _ENOUGH:
                break
    except (InputError, RuleError):
        return 1.0
    return seconds / (years * fit_cost(brief) * 1e-9)
