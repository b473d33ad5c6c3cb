"""Tuning: the parameters that give the most of one metric within limits on others."""

from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from hcrpipe.analyses.base import Analysis, Rows, Tables, find_rule, identity
from hcrpipe.analyses.tuning.search import search
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError, inside, suggest
from hcrpipe.core.limits import REPLICATES
from hcrpipe.core.schema import AnyCase, Count, NonNegative, keyword
from hcrpipe.core.values import Relative, Value
from hcrpipe.engine import metrics
from hcrpipe.engine.references import References, all_references
from hcrpipe.engine.scenario import Scenario
from hcrpipe.rules.variants import Variants
from hcrpipe.study.dry_run import dry_run_rule, dry_run_scenario
from hcrpipe.study.goal import Goal, Limits, MetricName, ranked
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study

_TRIALS_PER_PARAMETER = 30
_FRESH = 1_000_000_007  # added to the seed, far from any that a user would choose next
_BATCH_LANES = 2_000_000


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
    across: Annotated[Literal["each", "worst"], AnyCase] = "each"
    """Tune for each scenario, or once for the worst of them on every metric."""
    margin: NonNegative = 2.0
    """Standard errors by which the winner must be inside each limit, so that it holds again."""
    trials: Annotated[Count, Field(ge=10, le=2000)] | None = None
    """How many variants to simulate. By default, 30 for each parameter."""
    fresh_replicates: Annotated[Count, Field(le=REPLICATES)] | None = None
    """For the winner's test. By default, as many as the scenario has."""

    def goal(self, study: Study) -> Goal:
        """Its own objective and limits, or else the study's."""
        own = study.goal.limits if self.limits is None else self.limits
        return Goal(self.objective or study.goal.objective, own)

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

    def check(self, study: Study) -> None:
        """The goal must be defined, and some of the box must be valid."""
        [rule] = self.rules_used(study)
        cases = self.cases(study)
        known = [dry_run_scenario(case, study.document) for case in cases]
        box = _Box(rule, self.parameters, known)
        for references in known:
            self.goal(study).check(references)
            for key, (_, high) in self.parameters.items():
                with inside("parameters", key):
                    references.resolve(high)
        points = np.random.default_rng(0).random((200, len(self.parameters)))
        valid = next((point for point in map(box.snap, points) if point is not None), points[0])
        for references in known:
            dry_run_rule(box.variants(valid[None]), ("rule",), references)

    def context(self, study: Study) -> object:
        """The study's goal may be its own, and the winner is tested on the study's metrics."""
        return self.goal(study), study.outline.metrics

    def replicate_years(self, study: Study) -> int:
        """Every trial, and the test."""
        each = sum(c.scenario.replicates * c.scenario.years for c in self.cases(study))
        return (self._budget + 1) * each

    @property
    def _budget(self) -> int:
        return self.trials or _TRIALS_PER_PARAMETER * len(self.parameters)

    def run(self, study: Study) -> Tables:
        """For each scenario, or for all at once."""
        if self.across == "each":
            return super().run(study)
        cases = self.cases(study)
        label = {"scenario": f"worst of {len(cases)}" if len(cases) > 1 else cases[0].name}
        return {k: [label | row for row in v] for k, v in self._tune(cases, study).items()}

    def run_in(self, case: Case, study: Study) -> Tables:
        """The tables `tuning`, `tuning_trials` and `tuning_performance`."""
        return self._tune([case], study)

    def _tune(self, cases: list[Case], study: Study) -> Tables:
        goal, scenarios = self.goal(study), [case.scenario for case in cases]
        known = [all_references(scenario) for scenario in scenarios]
        box = _Box(self.rules_used(study)[0], self.parameters, known)
        points, results = [], []

        def trial(batch: Array) -> Array:
            points.append(batch)
            results.append(
                np.array([_measure(r, box.variants(batch), goal.judged_by) for r in known])
            )
            return _judged(goal, results[-1], self.margin)

        search(trial, box.snap, len(self.parameters), self._budget)
        tried, found = box.variants(np.vstack(points)), np.concatenate(results, axis=-1)
        catch, plain = (
            found[:, goal.judged_by.index("catch"), 0].max(axis=0),
            _judged(goal, found, 0),
        )
        meets = plain[:, 1:].max(axis=1, initial=0) <= 0
        for judged in (_judged(goal, found, self.margin), plain):
            best = int(ranked(judged[:, 0], judged[:, 1:].max(axis=1, initial=0), catch)[0])
            if meets[best]:
                break
        fresh, performance = self._test(cases, tried.only(best), goal, study)
        holds = bool((_judged(goal, fresh, 0)[0, 1:] <= 0).all())
        verdict = (
            "infeasible"
            if not (meets[best] and catch[best] > 0)
            else "feasible"
            if holds
            else "fails on fresh seeds"
        )
        trials = [
            identity(tried, v) | {"meets_limits": meets[v]} | _worst(goal, found[..., v], "")
            for v in range(tried.size)
        ]
        winner = identity(tried, best) | {"verdict": verdict, "objective": goal.objective}
        winner |= {"limits": str(goal), "trials": tried.size, "holds_on_fresh_seeds": holds}
        winner |= _worst(goal, found[..., best], "") | _worst(goal, fresh[..., 0], "_fresh")
        wanted = f"that fishes keeps {goal}" if goal.limits else "catches anything"
        messages = {
            "infeasible": f"infeasible: no trial {wanted}. The nearest is shown",
            "fails on fresh seeds": f"on fresh seeds the winner does not keep {goal}. "
            "Raise 'replicates' or 'margin'",
        }
        told = [messages[verdict]] if verdict in messages else box.at_ends(np.vstack(points)[best])
        warnings = [{"rule": tried.name, "kind": "tuning", "message": text} for text in told]
        return {
            "tuning": [winner],
            "tuning_trials": trials,
            "tuning_performance": performance,
            "warnings": warnings,
        }

    def _test(
        self, cases: list[Case], winner: Variants, goal: Goal, study: Study
    ) -> tuple[Array, Rows]:
        """The goal's metrics on fresh seeds, and a row for each of the study's."""
        found, rows = [], []
        for case in cases:
            count = self.fresh_replicates or case.scenario.replicates
            changes = {"seed": case.scenario.seed + _FRESH, "replicates": count}
            references = all_references(case.scenario.model_copy(update=changes))
            names = metrics.available(
                references, dict.fromkeys([*goal.judged_by, *study.outline.metrics])
            )
            values = _measure(references, winner, names)
            found.append(values[: len(goal.judged_by)])
            rows += [
                {"scenario": case.name, **identity(winner, 0), "metric": name}
                | dict(zip(metrics.STATISTICS, statistics[:, 0], strict=True))
                for name, statistics in zip(names, values, strict=True)
            ]
        return np.array(found), rows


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


class _Box:
    """Turns points of the unit box into variants of a rule."""

    def __init__(
        self, rule: Variants, ranges: dict[str, tuple[Value, Value]], known: list[References]
    ) -> None:
        self._rule, self._ranges, self._known = rule, ranges, known
        self._low, self._high = np.array([[x.factor for x in ends] for ends in ranges.values()]).T
        whole = {axis.column: axis.parameter.whole for axis in rule.axes}
        self._whole = np.array([whole[key] for key in ranges])

    def variants(self, points: Array) -> Variants:
        columns = dict(zip(self._ranges, self._values(points).T, strict=True))
        axes = [
            replace(
                axis,
                swept=True,
                values=tuple(
                    Value(float(x), self._ranges[axis.column][1].reference)
                    for x in columns[axis.column]
                ),
            )
            if axis.column in columns
            else replace(axis, swept=False)
            for axis in self._rule.axes
        ]
        return replace(self._rule, axes=tuple(axes), in_step=True)

    def at_ends(self, point: Array) -> list[str]:
        """A warning for each value on the end of its range. Zero is as low as one can go."""
        values = self._values(point[None])[0]
        return [
            f"the winner's {key} is at the end of its range, {end}: a better one may lie beyond"
            for (key, ends), value in zip(self._ranges.items(), values, strict=True)
            for end in ends
            if value == end.factor > 0
        ]

    def snap(self, point: Array) -> Array | None:
        """None where the rule refuses the values, as with a lower threshold above the upper."""
        try:
            for references in self._known:
                lanes = np.zeros(references.model.columns, np.int64)
                self.variants(point[None]).procedure(lanes, references.believed)
        except InputError:
            return None
        return (self._values(point[None])[0] - self._low) / (self._high - self._low)  # type: ignore[no-any-return]

    def _values(self, points: Array) -> Array:
        """Rounded to a ten-thousandth of the range or so, so that a winner can be typed in."""
        values = self._low + points * (self._high - self._low)
        digits = np.where(self._whole, 0, 4 - np.ceil(np.log10(self._high - self._low)).astype(int))
        rounded = [column.round(d) for column, d in zip(values.T, digits, strict=True)]
        return np.array(rounded).T.clip(self._low, self._high)


def _measure(references: References, rule: Variants, names: list[str]) -> Array:
    """Statistics as [metric, statistic, variant]."""
    from hcrpipe.engine.simulate import Simulation

    scenario: Scenario = references.scenario
    kept = metrics.kept_for(names, scenario)
    step, parts = max(_BATCH_LANES // kept.weight // scenario.replicates, 1), []
    for variants in np.split(np.arange(rule.size), range(step, rule.size, step)):
        tally = Simulation(scenario, rule, variants, range(scenario.replicates), kept=kept).tally()
        parts.append([metrics.summarise(name, tally, references) for name in names])
    return np.concatenate(parts, axis=-1)


def _judged(goal: Goal, found: Array, margin: float) -> Array:
    """Each variant's worst score and excesses, from [scenario, metric, statistic, variant]."""
    means = dict(zip(goal.judged_by, found[:, :, 0].swapaxes(0, 1), strict=True))
    errors = dict(zip(goal.judged_by, np.nan_to_num(found[:, :, 1]).swapaxes(0, 1), strict=True))
    columns = [goal.score(means).min(axis=0)]
    for name, bound, sign in goal.bounds:
        # Roots straighten a risk's long flat tail, which a spline would overshoot.
        value = means[name] + sign * margin * errors[name]
        past = sign * (np.sqrt(value.clip(0)) - np.sqrt(max(bound, 0))) / np.sqrt(abs(bound) or 1)
        columns.append(np.where(abs(past) < 1e-12, 0, past).max(axis=0))
    return np.array(columns).T


def _worst(goal: Goal, found: Array, suffix: str) -> dict[str, float]:
    """Each metric in the scenario where it is worst, from [scenario, metric, statistic]."""
    cells = {}
    for name, statistics in zip(goal.judged_by, found.swapaxes(0, 1), strict=True):
        means = statistics[:, 0]
        past = [sign * (means - bound) for metric, bound, sign in goal.bounds if metric == name]
        badness = (
            -goal.score({name: means})
            if name == goal.objective
            else np.max(past or [-means], axis=0)
        )
        cells[f"{name}{suffix}_mean"], cells[f"{name}{suffix}_se"] = statistics[
            badness.argmax(), :2
        ]
    return cells
