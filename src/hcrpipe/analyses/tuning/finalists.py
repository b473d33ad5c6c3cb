"""Searching with a calibrated shortcut, so that only a few finalists need the full loop."""

from functools import partial

import numpy as np

from hcrpipe.analyses.base import Tables, identity
from hcrpipe.analyses.calibration import measure_errors
from hcrpipe.analyses.tuning.trials import Trials
from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.draws import fixed
from hcrpipe.engine.references import References
from hcrpipe.estimation.errors import AssessmentError, ErrorSpec


def with_shortcut(references: References, error: AssessmentError | None = None) -> References:
    """The same scenario, with this error in place of its fitted assessment, if it has one.

    The assessment's index becomes a plain survey. Unreported catch, which biases the estimates
    low, must still be taken, or the shortcut would see only the caution that it brings.
    """
    scenario = references.scenario
    plan, fitted = scenario.management, scenario.assessment
    if not fitted:
        return references
    changes: dict[str, object] = {"assessment": None, "assessment_error": error}
    if not plan.survey and fitted.index is not None and (index := fitted.exact_index()):
        sd = fixed(fitted.samples[fitted.index].sd[0])
        changes["survey"] = index.model_copy(update={"sd": sd, "bias_correction": False})
    if fitted.spec.catch.unreported and plan.control == "quota":
        first, usual = fitted.first_year, plan.implementation_error or ErrorSpec()
        taken = [1 / fitted.spec.reported(first + year, first) for year in range(scenario.years)]
        bias = fixed((1 + usual.bias.median) * sum(taken) / len(taken) - 1)
        changes["implementation_error"] = usual.model_copy(update={"bias": bias})
    return references.under(management=plan.model_copy(update=changes))


def search_by_shortcut(
    full: Trials, names: list[str], budget: int, finalists: int
) -> tuple[Trials, Tables]:
    """Try the finalists in `full`. Returns the shortcut's trials, and its calibration's tables.

    A fit's errors depend on F, so they are measured at the variant that is best with no error.
    `names` are the scenarios'.
    """
    exact = Trials(
        full.box, full.goal, full.margin, [with_shortcut(x) for x in full.known], full.weights
    )
    exact.search(budget)
    pilot = full.box.variants(exact.points[exact.ranking(exact.found)[:1]])
    tables: Tables = {}
    calibrated = []
    for name, references in zip(names, full.known, strict=True):
        error = None
        if references.scenario.management.assessment:
            errors = measure_errors(references.scenario, pilot, None)
            error, label = (
                AssessmentError(**errors.setting()),
                {"scenario": name, **identity(pilot, 0)},
            )
            for table, rows in errors.tables().items():
                tables.setdefault(table, []).extend(label | row for row in rows)
        calibrated.append(with_shortcut(references, error))
    quick = Trials(full.box, full.goal, full.margin, calibrated, full.weights, full.settle)
    seen_as = partial(corrected, quick=np.ones(1), full=np.ones(1))
    for _ in range(finalists):
        quick.search(budget, seen_as)
        order = quick.points[quick.ranking(seen_as(quick.found))]
        if (point := next((x[None] for x in order if x not in full), None)) is None:
            break
        seen_as = partial(corrected, quick=quick.at(point), full=full.at(point))
    return quick, tables


def corrected(found: Array, quick: Array, full: Array) -> Array:
    """The shortcut's results, made to agree with the full loop at a point where both are known.

    By their ratio; or by their difference where either is 0, as a risk may be.
    """
    has_ratio = (quick > 0) & (full > 0)
    return np.where(has_ratio, found * ratio(full, quick), found + np.nan_to_num(full - quick))
