"""Where a stock ends up from each starting size, under each rule (Rago 2022)."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from hcrpipe.analyses.base import Rows, RuleAnalysis, Sweep, Tables, identity, rows
from hcrpipe.core.arrays import Array, Indices
from hcrpipe.core.errors import InputError, inside
from hcrpipe.core.schema import Count, Text
from hcrpipe.core.values import Relative, Value
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.references import best_estimates
from hcrpipe.models.base import Population
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study

_MOST_VALUES = 20_000_000


class Transitions(RuleAnalysis):
    """Runs from a grid of starts, each with random numbers of its own, counted by class."""

    type: Literal["transitions"]
    years: Count
    start_ssb: Sweep
    last_f: Sweep = (Value(0),)
    """The F of the year before: the grid's second axis."""
    repeats: Count = 1
    """Runs from each cell of the grid."""
    classes: Annotated[dict[Text, Relative], Field(min_length=1)]
    """The lowest starting SSB of each class, in rising order."""
    target: Relative = Value(1, "ssb_msy")
    """A run fails if it ends below this."""

    @property
    def _cells(self) -> int:
        return len(self.start_ssb) * len(self.last_f)

    def check(self, study: Study) -> None:
        """The classes must be in order, and the runs must fit in memory."""
        super().check(study)
        if self._cells * self.repeats * (self.years + 1) > _MOST_VALUES:
            cause = f"cells x repeats x years is over the limit of {_MOST_VALUES:,}"
            raise InputError(cause, "Use fewer repeats or a coarser grid.")
        for case in self.cases(study):
            if case.scenario.management.assessment:
                cause = (
                    "'transitions' rescales the stock, which an assessment's data would not show"
                )
                raise InputError(cause, "Keep it to scenarios with no 'assessment', by only_in.")
            with inside("classes"):
                if (np.diff(_levels(case, tuple(self.classes.values()))) <= 0).any():
                    raise InputError("the classes are out of order", "List them from the lowest.")

    def managed_years(self, case: Case, study: Study) -> int:
        """Every variant from every cell."""
        variants = sum(rule.size for rule in self.rules_used(study))
        return variants * self._cells * self.repeats * (self.years + 1)

    def table_rows(self, case: Case, study: Study) -> int:
        """One for each variant from each cell."""
        return self.variants_in(case, study) * self._cells

    def run_in(self, case: Case, study: Study) -> Tables:
        """The tables `transitions`, by class, and `outcomes`, with one run per cell."""
        from hcrpipe.engine.simulate import Simulation

        scenario = case.scenario.model_copy(update={"years": self.years + 1, "evaluate_last": None})
        runs = self._cells * self.repeats
        start = np.resize(np.repeat(_levels(case, self.start_ssb), len(self.last_f)), runs)
        last_f = np.resize(_levels(case, self.last_f), runs)
        target, ssb_msy = _levels(case, (self.target, Value(1, "ssb_msy")), self.years)
        kind = np.searchsorted(_levels(case, tuple(self.classes.values())), start, side="right") - 1

        def prepare(block: Block, population: Population) -> None:
            run = block.spread(block.references.noise.replicates.astype(float)).astype(int)
            population.rescale(start[run] / population.ssb)
            population.last_f = last_f[run]

        tables: Tables = {"transitions": [], "outcomes": []}
        first: Array | None = None
        for rule in self.rules_in(case, study):
            for variant in range(rule.size):
                simulation = Simulation(scenario, rule, np.array([variant]), range(runs), prepare)
                path, name = simulation.trajectories(range(scenario.years)), identity(rule, variant)
                end, catch = path.ssb[0, :, -1], path.catch[0, :, :-1].sum(axis=1)
                failed = (end < target) * 1.0
                first = failed if first is None else first
                tables["transitions"] += [name | r for r in self._count(kind, failed, first, catch)]
                outcomes = {
                    "start_ssb": start,
                    "last_f": last_f,
                    "cumulative_catch": catch,
                    "end_ssb": end,
                    "end_less_ssb_msy": end - ssb_msy,
                    "ssb_change": end - start,
                }
                tables["outcomes"] += rows(
                    name | {k: v[: self._cells] for k, v in outcomes.items()}
                )
        return tables

    def run(self, study: Study) -> Tables:
        """Also sets every rate against that of the first rule in the first scenario."""
        tables = super().run(study)
        first: dict[str, dict[str, float]] = {}
        for row in tables["transitions"]:
            row |= _ratios(row, first.setdefault(row["class"], row))
        return tables

    def _count(self, kind: Indices, failed: Array, first: Array, catch: Array) -> Rows:
        """Counts are per grid. `difference` is from the scenario's first rule, on the same runs."""
        found = []
        for index, name in enumerate(self.classes):
            inside_class = kind == index
            if not (runs := int(inside_class.sum())):
                continue
            p, cells = failed[inside_class].mean(), runs / self.repeats
            se, gaps = np.sqrt(p * (1 - p) / runs), (failed - first)[inside_class]
            found.append(
                {
                    "class": name,
                    "cells": cells,
                    "replicates": self.repeats,
                    **{"successes": (1 - p) * cells, "successes_se": se * cells},
                    **{"failures": p * cells, "failures_se": se * cells},
                    **{"failure_rate": p, "failure_rate_se": se},
                    **{"difference": gaps.mean(), "difference_se": gaps.std() / np.sqrt(runs)},
                    "cumulative_catch": catch[inside_class].mean(),
                    "cumulative_catch_sd": catch[inside_class].std(),
                }
            )
        return found


def _ratios(row: dict[str, float], first: dict[str, float]) -> dict[str, float]:
    """Their standard errors take the two rates as independent, and so err on the high side."""
    p, q = row["failure_rate"], first["failure_rate"]
    if not (0 < p < 1 and 0 < q < 1):
        return {}
    errors = row["failure_rate_se"] / p, first["failure_rate_se"] / q
    odds = p * (1 - q) / (q * (1 - p))
    return {
        "failure_ratio": p / q,
        "failure_ratio_se": p / q * np.hypot(*errors),
        "odds_ratio": odds,
        "odds_ratio_se": odds * np.hypot(errors[0] / (1 - p), errors[1] / (1 - q)),
    }


def _levels(case: Case, values: tuple[Value, ...], year: int = 0) -> Array:
    references = best_estimates(case.scenario).in_year(year)
    return np.concatenate([references.resolve(value) for value in values])
