"""What each source of uncertainty adds to a rule's risk."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from hcrpipe.analyses.base import Rows, RuleAnalysis, Tables, identity
from hcrpipe.analyses.batches import tallies
from hcrpipe.analyses.paired import differences, replicate_values
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.core.uncertainties import OF_MANAGEMENT, OF_THE_STOCK, UncertaintySource
from hcrpipe.engine import metrics as engine_metrics
from hcrpipe.engine.metric_names import metric_named
from hcrpipe.engine.references import all_references
from hcrpipe.engine.scenario import Scenario
from hcrpipe.engine.uncertainties import included_sources, without_sources
from hcrpipe.rules.variants import Variants
from hcrpipe.study.fleet_metrics import check_fleet, fleets_of, spelled
from hcrpipe.study.goal import MetricName
from hcrpipe.study.periods import check_named
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study

ALL = "all"
_WORDS: dict[str, str] = {**OF_THE_STOCK, **OF_MANAGEMENT, ALL: "all of these together"}  # type: ignore[dict-item]


class _Outcome(NamedTuple):
    """Of one variant, by metric."""

    means: dict[str, float]
    by_replicate: dict[str, Array]
    """Not for risk3, which has no value in a single replicate."""


class RiskBudget(RuleAnalysis):
    """Each rule is run again with one source switched off at a time, on the same random numbers."""

    type: Literal["risk_budget"]
    metrics: tuple[MetricName, ...] = ()
    """By default the chances that the study limits, or else risk3."""

    def context(self, study: Study) -> object:
        """Which rules run where, and the metrics, which may come from the study's limits."""
        return super().context(study), self._metrics(study)

    def check(self, study: Study) -> None:
        """Raise InputError for an unknown metric, or if the study has no uncertainty."""
        super().check(study)
        cases = self.cases(study)
        for index, name in enumerate(self.metrics):
            check_fleet(name, fleets_of(cases), ("metrics", index))
        check_named(self.metrics, [case.scenario for case in cases], ("metrics",))
        if not any(included_sources(case.scenario) for case in cases):
            cause = "nothing in the study is uncertain, so there is no risk to share out"
            raise InputError(cause, "Give the stock some noise, or remove this analysis.")

    def managed_years(self, case: Case, study: Study) -> int:
        """A run with everything, one for each source, and one with nothing."""
        variants = sum(rule.size for rule in self.rules_in(case, study))
        runs = len(included_sources(case.scenario)) + 2
        return runs * variants * case.scenario.replicates * case.scenario.years

    def run_in(self, case: Case, study: Study) -> Tables:
        """The table `risk_budget`."""
        scenario, sources = case.scenario, included_sources(case.scenario)
        names = engine_metrics.available(all_references(scenario), self._metrics(study))
        groups: dict[str, list[UncertaintySource]] = {x: [x] for x in sources} | {ALL: sources}
        found: Rows = []
        for rule in self.rules_in(case, study) if names and sources else ():
            whole = list(_outcomes(scenario, rule, names))
            for source, off in groups.items():
                others = _outcomes(without_sources(scenario, off), rule, names)
                for variant, pair in enumerate(zip(whole, others, strict=True)):
                    about = identity(rule, variant) | {"source": source, "meaning": _WORDS[source]}
                    found += [about | row for row in _compared(*pair)]
        return {"risk_budget": found}

    def _metrics(self, study: Study) -> list[str]:
        chances = [name for name in study.goal.limits if metric_named(name).is_share]
        return [spelled(name, study.fleets) for name in self.metrics or chances or ["risk3"]]


def _outcomes(scenario: Scenario, rule: Variants, names: list[str]) -> Iterator[_Outcome]:
    references = all_references(scenario)
    names = engine_metrics.available(references, names)
    for [tally] in tallies([references], rule, names):
        means = {name: engine_metrics.summarise(name, tally, references)[0] for name in names}
        for variant in range(len(tally.below_blim)):
            own = {name: float(values[variant]) for name, values in means.items()}
            yield _Outcome(own, replicate_values(tally.of(variant), references, names))


def _compared(whole: _Outcome, without: _Outcome) -> Iterator[dict[str, object]]:
    paired = {k: x for k, x in whole.by_replicate.items() if k in without.by_replicate}
    errors = {row["metric"]: row["se"] for row in differences(paired, without.by_replicate)}
    for name, rest in without.means.items():
        yield {
            "metric": name,
            "with_source": whole.means[name],
            "without_source": rest,
            "added": whole.means[name] - rest,
            "added_se": errors.get(name, np.nan),
        }
