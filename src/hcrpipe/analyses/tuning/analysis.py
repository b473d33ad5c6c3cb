"""The entry `tune`."""

from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from hcrpipe.analyses.base import Analysis, Tables, find_rule, identity, warned
from hcrpipe.analyses.calibration import sample_size
from hcrpipe.analyses.tuning.finalists import search_by_shortcut, with_shortcut
from hcrpipe.analyses.tuning.testing import on_fresh_seeds
from hcrpipe.analyses.tuning.trials import Box, Trials, worst
from hcrpipe.core.errors import InputError, inside, suggest
from hcrpipe.core.limits import REPLICATES
from hcrpipe.core.schema import AnyCase, Count, NonNegative, keyword
from hcrpipe.core.values import Relative
from hcrpipe.engine.references import all_references
from hcrpipe.rules.variants import Variants
from hcrpipe.study.dry_run import dry_run_rule, dry_run_scenario
from hcrpipe.study.goal import Goal, Limits, MetricName
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study
from hcrpipe.study.weights import WEIGHTED_SET

_TRIALS_PER_PARAMETER = 30
_FINALISTS = 4


class Tuning(Analysis):
    """A search on the study's random numbers, and a test of its winner on others."""

    stage: ClassVar[str] = "tuning"
    type: Literal["tune"]
    rule: Any
    """The name of one of the study's rules, or an entry written out."""
    parameters: Annotated[dict[str, tuple[Relative, Relative]], Field(min_length=1, max_length=8)]
    """The lowest and highest value of each, by its column's name."""
    objective: MetricName | None = None
    """By default, the study's."""
    limits: Limits | None = None
    """By default, the study's."""
    across: Annotated[Literal["each", "worst", "weighted"], AnyCase] | None = None
    """Tune for each scenario, for the worst of them on every metric, or for their weighted set.
    By default `weighted` where there are weights and no `only_in`, and else `each`."""
    margin: NonNegative = 2.0
    """Standard errors by which the winner must be inside each limit, so that it holds again."""
    trials: Annotated[Count, Field(ge=10, le=2000)] | None = None
    """How many variants to simulate. By default, 30 for each parameter."""
    fresh_replicates: Annotated[Count, Field(le=REPLICATES)] | None = None
    """For the winner's test. By default, as many as the scenario has."""
    search: Annotated[Literal["full", "shortcut"], AnyCase] = "full"
    """With `management.assessment`: whether trials refit it, or use a shortcut with its errors."""
    finalists: Annotated[Count, Field(le=50)] | None = None
    """How many of the shortcut's choices the full loop tries. By default, 4."""

    def goal(self, study: Study) -> Goal:
        """Its own objective and limits, or else the study's."""
        own = study.goal.limits if self.limits is None else self.limits
        return Goal(self.objective or study.goal.objective, own).among(study.fleets)

    def scope(self, study: Study) -> str:
        """`across`, with its default filled in."""
        return self.across or ("weighted" if study.weights and self.only_in is None else "each")

    def _weights(self, study: Study) -> dict[Case, float]:
        return study.weights if self.scope(study) == "weighted" else {}

    def _searched(self, study: Study) -> list[Case]:
        """Its scenarios, less the robustness tests."""
        return list(self._weights(study)) or self.cases(study)

    def rules_used(self, study: Study) -> list[Variants]:
        """The rule to tune. Written out, it need not give the parameters that are tuned."""
        raw, lows = self.rule, {key: low.written() for key, (low, _) in self.parameters.items()}
        if isinstance(raw, dict):
            raw = _filled(raw, lows)
        rule = find_rule(study, raw, ("rule",))
        columns = [axis.column for axis in rule.axes]
        for key, (low, high) in self.parameters.items():
            with inside("parameters", key):
                if key not in columns:
                    raise InputError("the rule has no such number", suggest(key, columns))
                if low.factor >= high.factor or (low.factor and low.reference != high.reference):
                    hint = (
                        "Write [lowest, highest], as numbers or multiples of one reference point."
                    )
                    raise InputError(f"{low} to {high} is no range", hint)
        for axis in rule.axes:
            if len(axis.values) > 1 and axis.column not in self.parameters:
                cause = f"the rule sweeps '{axis.column}'"
                raise InputError(cause, "Give it one value, or tune it too.", place=("rule",))
        return [rule]

    def ranged(self, study: Study) -> Variants:
        """The rule, with each tuned parameter swept over its two ends."""
        [rule] = self.rules_used(study)
        axes = (
            replace(a, values=ends, swept=True) if (ends := self.parameters.get(a.column)) else a
            for a in rule.axes
        )
        return replace(rule, axes=tuple(axes))

    def typical_rules(self, case: Case, study: Study) -> list[Variants]:
        """The middle of the box."""
        box = Box(self.rules_used(study)[0], self.parameters, [])
        return [box.variants(np.full((1, box.dimensions), 0.5))]

    def check(self, study: Study) -> None:
        """The goal must be defined, and some of the box must be valid."""
        [rule] = self.rules_used(study)
        cases = self.cases(study)
        if self.across == "weighted" and not study.weights:
            hint = "Give each scenario of the set a 'weight'."
            raise InputError("no scenario has a weight", hint, place=("across",))
        for case in (x for x in self._weights(study) if x not in cases):
            cause = f"this leaves out '{case.group}', which is in the weighted set"
            raise InputError(cause, "Add it, or take its weight off.", place=("only_in",))
        if self.search == "shortcut" and not self._takes_shortcut(self._searched(study)):
            cause = "no scenario has a 'management.assessment' for the shortcut to stand in for"
            raise InputError(cause, "Add one, or leave 'search' out.", place=("search",))
        if self.finalists and self.search == "full":
            cause = "only a search with the shortcut has finalists"
            raise InputError(cause, "Add search: shortcut.", place=("finalists",))
        known = [dry_run_scenario(case, study.document) for case in cases]
        box = Box(rule, self.parameters, known)
        for references in known:
            self.goal(study).check(references)
            for key, (_, high) in self.parameters.items():
                with inside("parameters", key):
                    references.resolve(high)
        points = np.random.default_rng(0).random((200, len(self.parameters)))
        valid = next((point for point in map(box.snap, points) if point is not None), points[0])
        for references in known:
            dry_run_rule(box.variants(valid[None]), ("rule",), references)
            if self.search == "shortcut":
                dry_run_rule(box.variants(valid[None]), ("search",), with_shortcut(references))

    def context(self, study: Study) -> object:
        """The study's goal may be its own, and the winner is tested on the study's metrics."""
        return (
            self.goal(study),
            study.outline.metrics,
            study.outline.settle,
            {k.name: x for k, x in self._weights(study).items()},
        )

    def replicate_years(self, study: Study) -> int:
        """With the shortcut there is a search for each finalist, and one before."""
        each = sum(self._per_trial(c, study) for c in self._searched(study))
        searches = (self._finalists + 1) * (self.search == "shortcut")
        return super().replicate_years(study) + searches * self._budget * each

    def managed_years(self, case: Case, study: Study) -> int:
        """Every trial, or else the calibration and the finalists; and the test."""
        scenario = case.scenario
        each = self._per_trial(case, study)
        test = (self.fresh_replicates or scenario.replicates) * scenario.years
        if case not in self._searched(study):
            return test
        if self._takes_shortcut([case]):
            return sample_size(scenario, None) + self._finalists * each + test
        return self._budget * each + test

    def _per_trial(self, case: Case, study: Study) -> int:
        """Replicate-years. Under `settle`, about half of the trials reach the ceiling."""
        settle = study.outline.settle if self.goal(study).limits else None
        count = max(case.scenario.replicates, settle.max_replicates // 2 if settle else 0)
        return count * case.scenario.years

    def _takes_shortcut(self, cases: list[Case]) -> bool:
        return self.search == "shortcut" and any(c.scenario.management.assessment for c in cases)

    @property
    def _finalists(self) -> int:
        return self.finalists or _FINALISTS

    @property
    def _budget(self) -> int:
        return self.trials or _TRIALS_PER_PARAMETER * len(self.parameters)

    def run(self, study: Study) -> Tables:
        """For each scenario, or for all at once."""
        if self.scope(study) == "each":
            return super().run(study)
        cases = self.cases(study)
        name = f"worst of {len(cases)}" if len(cases) > 1 else cases[0].name
        label = {"scenario": WEIGHTED_SET if self._weights(study) else name}
        return {k: [label | row for row in v] for k, v in self._tune(cases, study).items()}

    def run_in(self, case: Case, study: Study) -> Tables:
        """The tables `tuning`, `tuning_trials` and `tuning_performance`."""
        return self._tune([case], study)

    def _tune(self, tested: list[Case], study: Study) -> Tables:
        goal, weights = self.goal(study), self._weights(study)
        cases = list(weights) or tested
        tables: Tables = {}
        valid_in = {case: all_references(case.scenario) for case in tested}
        box = Box(self.rules_used(study)[0], self.parameters, list(valid_in.values()))
        known = [valid_in[case] for case in cases]
        full = searched = Trials(
            box, goal, self.margin, known, list(weights.values()), study.outline.settle
        )
        if self._takes_shortcut(cases):
            names = [case.name for case in cases]
            searched, tables = search_by_shortcut(full, names, self._budget, self._finalists)
        else:
            full.search(self._budget)
        tried, found = box.variants(full.points), full.found
        best = int(full.ranking(found)[0])
        fresh, tests, rests_on = on_fresh_seeds(
            full, tried.only(best), tested, weights, study.outline.metrics, self.fresh_replicates
        )
        holds = bool(full.meet(fresh)[0])
        if full.meet(found)[best] and full.catches(found)[best] > 0:
            verdict = "feasible" if holds else "fails on fresh seeds"
        else:
            verdict = "infeasible" if searched is full else "fails in the full loop"
        trials = searched.rows(searched.points)
        winner = identity(tried, best) | {"verdict": verdict, "objective": goal.objective}
        winner |= {"limits": str(goal), "trials": len(trials), "holds_on_fresh_seeds": holds}
        winner |= worst(goal, found[..., best], "") | worst(goal, fresh[..., 0], "_fresh")
        winner |= full.rests_on(full.points[best]) | rests_on
        if self.search == "shortcut":
            winner |= worst(goal, searched.at(full.points)[..., best], "_shortcut")
        if searched is not full:
            pairs = zip(
                full.rows(full.points), searched.rows(full.points, "_shortcut"), strict=True
            )
            tables["tuning_finalists"] = [
                ours | theirs | {"wins": v == best} for v, (ours, theirs) in enumerate(pairs)
            ]
        wanted = f"that fishes keeps {goal}" if goal.limits else "catches anything"
        messages = {
            "infeasible": f"infeasible: no trial {wanted}. The nearest is shown",
            "fails in the full loop": f"in the full loop no finalist {wanted}. The nearest is "
            "shown. Raise 'finalists', or set search: full",
            "fails on fresh seeds": f"on fresh seeds the winner does not keep {goal}. "
            "Raise 'replicates' or 'margin'",
        }
        told = [messages[verdict]] if verdict in messages else box.at_ends(full.points[best])
        return tables | {
            "tuning": [winner],
            "tuning_trials": trials,
            **tests,
            "warnings": warned("tuning", told, tried.name) + tests["warnings"],
        }


def _filled(entry: dict[str, Any], values: dict[str, Any]) -> dict[str, Any]:
    """A rule's entry, with these values by column wherever it gives none."""

    def own(kind: object) -> dict[str, Any]:
        parts = ((*key.rpartition("."), value) for key, value in values.items())
        return {key: value for of, _, key, value in parts if of == keyword(kind)}

    if isinstance(modifiers := entry.get("modifiers"), list):
        written = [{"type": x} if isinstance(x, str) else x for x in modifiers]
        full = [own(x.get("type")) | x if isinstance(x, dict) else x for x in written]
        entry = entry | {"modifiers": full}
    return own("") | entry
