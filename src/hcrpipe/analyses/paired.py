"""Differences between rules on the same random numbers, which are far surer than either's mean."""

from collections.abc import Iterable
from statistics import NormalDist
from typing import Any, Literal

import numpy as np

from hcrpipe.analyses.base import Rows, RuleAnalysis, Tables, find_rule, identity
from hcrpipe.analyses.batches import tallies
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.engine import metric_names, metrics
from hcrpipe.engine.references import References, all_references
from hcrpipe.engine.tally import Tally
from hcrpipe.rules.variants import Variants
from hcrpipe.study.fleet_metrics import check_fleet, fleets_of, spelled
from hcrpipe.study.goal import MetricName
from hcrpipe.study.periods import check_named
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study


def replicate_values(
    tally: Tally, references: References, names: Iterable[str]
) -> dict[str, Array]:
    """The first variant's metrics by replicate. risk3 has no such values, so cannot be paired."""
    paired = [
        x for x in metrics.available(references, names) if metric_names.split(x)[0] != "risk3"
    ]
    return {name: metrics.by_replicate(name, tally.lanes, references)[0] for name in paired}


def differences(ours: dict[str, Array], theirs: dict[str, Array]) -> Rows:
    """Ours less theirs, by metric, with a 95% confidence interval."""
    found = []
    for name, values in ours.items():
        gaps, count = values - theirs[name], len(values)
        mean, se = gaps.mean(), gaps.std(ddof=1) / np.sqrt(count) if count > 1 else np.nan
        reach, base = _student(count - 1) * se, theirs[name].mean()
        found.append(
            {
                "metric": name,
                "difference": mean,
                "se": se,
                "low": mean - reach,
                "high": mean + reach,
                "relative": mean / base if base else np.nan,
                "clear": bool(abs(mean) > reach + 1e-9 * abs(base)),
            }
        )
    return found


def _student(freedom: int) -> float:
    """The 97.5% point of Student's t. Its series is good to 1e-5 from 100, and spares an import."""
    if freedom >= 100:
        z = NormalDist().inv_cdf(0.975)
        return z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
    from scipy.special import stdtrit  # slow to import

    return float(stdtrit(freedom, 0.975))


class Paired(RuleAnalysis):
    """Every variant of some rules, against the variant of another that shares its swept values."""

    type: Literal["paired"]
    against: Any
    """The name of the rule to compare with, or its entry written out."""
    metrics: tuple[MetricName, ...] = ("catch",)

    def rules_used(self, study: Study) -> list[Variants]:
        """The rule to compare with comes first."""
        base = find_rule(study, self.against, ("against",))
        return [base, *(rule for rule in super().rules_used(study) if rule is not base)]

    def rules_in(self, case: Case, study: Study) -> list[Variants]:
        """The rule to compare with is named, so runs everywhere."""
        used = self.rules_used(study)
        return used if self.rules else [used[0], *(x for x in used[1:] if study.runs(x, case))]

    def check(self, study: Study) -> None:
        """Every variant needs exactly one partner."""
        super().check(study)
        for index, name in enumerate(self.metrics):
            check_fleet(name, fleets_of(self.cases(study)), ("metrics", index))
            if metric_names.split(name)[0] == "risk3":
                cause = f"{name} has no value by replicate, so it cannot be paired"
                raise InputError(cause, "Use risk1 or risk2.", place=("metrics",))
        check_named(self.metrics, [case.scenario for case in self.cases(study)], ("metrics",))
        base, *others = self.rules_used(study)
        for rule in others:
            _partners(rule, base)

    def context(self, study: Study) -> object:
        """Also the fleets, as another scenario may be the first to spell one."""
        return super().context(study), study.fleets

    def managed_years(self, case: Case, study: Study) -> int:
        """Every variant of every rule."""
        variants = sum(rule.size for rule in self.rules_used(study))
        return variants * case.scenario.replicates * case.scenario.years

    def run_in(self, case: Case, study: Study) -> Tables:
        """The table `paired`."""
        references, found = all_references(case.scenario), []
        names = [spelled(name, study.fleets) for name in self.metrics]

        def values(rule: Variants) -> list[dict[str, Array]]:
            return [
                replicate_values(tally.of(variant), references, names)
                for [tally] in tallies([references], rule, names)
                for variant in range(len(tally.below_blim))
            ]

        base, *others = self.rules_in(case, study)
        theirs = values(base)
        for rule in others:
            pairs = zip(values(rule), _partners(rule, base), strict=True)
            for variant, (ours, partner) in enumerate(pairs):
                name = identity(rule, variant) | {"other": identity(base, partner)["label"]}
                found += [name | row for row in differences(ours, theirs[partner])]
        return {"paired": found}


def _partners(rule: Variants, base: Variants) -> list[int]:
    ours, theirs = rule.columns(np.arange(rule.size)), base.columns(np.arange(base.size))
    index = {tuple(cells[v] for cells in theirs.values()): v for v in range(base.size)}
    try:
        return [index[tuple(ours[name][v] for name in theirs)] for v in range(rule.size)]
    except KeyError:
        raise InputError(
            f"a variant of '{rule.name}' has no partner in '{base.name}'",
            f"Sweep the same values of {', '.join(theirs)} in both.",
            place=("against",),
        ) from None
