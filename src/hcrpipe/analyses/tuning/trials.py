"""Trying points of a box of parameters in some scenarios, and judging what comes of them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hcrpipe.analyses.base import Rows, identity
from hcrpipe.analyses.batches import tallies
from hcrpipe.analyses.settling.rounds import Rounds
from hcrpipe.analyses.tuning.search import search
from hcrpipe.analyses.weighted import Member, summarise
from hcrpipe.core.arrays import AnyArray, Array, Indices
from hcrpipe.core.errors import InputError
from hcrpipe.core.values import Value
from hcrpipe.engine import metrics
from hcrpipe.engine.references import References
from hcrpipe.rules.variants import Variants
from hcrpipe.study.goal import Goal, ranked
from hcrpipe.study.settle import Settle


class Box:
    """Turns points of the unit box into variants of a rule."""

    def __init__(
        self, rule: Variants, ranges: dict[str, tuple[Value, Value]], known: list[References]
    ) -> None:
        self._rule, self._ranges, self._known = rule, ranges, known
        self._low, self._high = np.array([[x.factor for x in ends] for ends in ranges.values()]).T
        self.dimensions = len(ranges)
        whole = {axis.column: axis.parameter.whole for axis in rule.axes}
        self._whole = np.array([whole[key] for key in ranges])

    def variants(self, points: Array) -> Variants:
        """One for each point."""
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


class Trials:
    """The points tried so far, each simulated once.

    Results are [scenario, metric, statistic, point], for the metrics that the goal is judged by.
    With `weights`, one for each scenario, their weighted set is the only scenario of the results.
    """

    def __init__(
        self,
        box: Box,
        goal: Goal,
        margin: float,
        known: list[References],
        weights: Sequence[float] = (),
        settle: Settle | None = None,
    ) -> None:
        self.weights, self.settle = weights, settle if goal.limits else None
        self._replicates: dict[tuple[float, ...], int] = {}
        self.box, self.goal, self.margin, self.known = box, goal, margin, known
        self._results: dict[tuple[float, ...], Array] = {}
        groups = [known] if weights else [[x] for x in known]
        self._rounds = [self.rounds(group, weights) for group in groups]

    def __contains__(self, point: Array) -> bool:
        return tuple(point) in self._results

    @property
    def points(self) -> Array:
        """In the order in which they were tried."""
        return np.array(list(self._results))

    @property
    def found(self) -> Array:
        """The results of them all."""
        return np.stack(list(self._results.values()), axis=-1)

    def at(self, points: Array) -> Array:
        """The results of these."""
        if new := [tuple(x) for x in points if tuple(x) not in self._results]:
            rule = self.box.variants(np.array(new))
            names = self.goal.judged_by
            if self.weights:
                found = measure_set(self.known, self.weights, rule, names)[None]
            else:
                found = np.array([measure(r, rule, names) for r in self.known])
            counts = [
                settle_in(own, x, rule, names)
                for own, x in zip(found, self._rounds, strict=True)
                if x
            ]
            if counts:
                self._replicates.update(zip(new, np.max(counts, axis=0), strict=True))
            self._results.update(zip(new, np.moveaxis(found, -1, 0), strict=True))
        return np.stack([self._results[tuple(x)] for x in points], axis=-1)

    def rounds(self, known: Sequence[References], weights: Sequence[float] = ()) -> Rounds | None:
        """How the goal is settled in a scenario or a weighted set, if it is."""
        scenarios = [x.scenario for x in known]
        return Rounds(scenarios, self.goal, self.settle, weights) if self.settle else None

    def rests_on(self, point: Array, suffix: str = "") -> dict[str, int]:
        """Under `settle`, the cell with the most replicates that a point had in any scenario."""
        count = self._replicates.get(tuple(point))
        return {f"verdict_replicates{suffix}": int(count)} if count else {}

    def search(self, budget: int, seen_as: Callable[[Array], Array] = np.asarray) -> None:
        """Seek the best point, by the results as `seen_as` corrects them."""

        def trial(batch: Array) -> Array:
            return judged(self.goal, seen_as(self.at(batch)), self.margin)

        search(trial, self.box.snap, self.box.dimensions, budget)

    def rows(self, points: Array, suffix: str = "") -> Rows:
        """A row for each, with its metrics in the scenario where they are worst."""
        rule, found = self.box.variants(points), self.at(points)
        return [
            identity(rule, v)
            | {f"meets_limits{suffix}": meets}
            | worst(self.goal, found[..., v], suffix)
            | self.rests_on(points[v], suffix)
            for v, meets in enumerate(self.meet(found))
        ]

    def meet(self, found: Array) -> AnyArray:
        """Whether each of some results is within the limits."""
        return np.asarray(judged(self.goal, found, 0)[:, 1:].max(axis=1, initial=0) <= 0)

    def catches(self, found: Array) -> Array:
        """The mean catch of each, where it is highest."""
        return np.asarray(found[:, self.goal.judged_by.index("catch"), 0].max(axis=0))

    def ranking(self, found: Array) -> Indices:
        """From the best. The margin is dropped if the best with it is outside the limits."""
        for margin in (self.margin, 0):
            scores = judged(self.goal, found, margin)
            order = ranked(scores[:, 0], scores[:, 1:].max(axis=1, initial=0), self.catches(found))
            if self.meet(found)[order[0]]:
                break
        return order


def measure(references: References, rule: Variants, names: list[str]) -> Array:
    """Statistics as [metric, statistic, variant]."""
    batches = tallies([references], rule, names)
    parts = [[metrics.summarise(name, tally, references) for name in names] for [tally] in batches]
    return np.concatenate(parts, axis=-1)


def settle_in(found: Array, rounds: Rounds, rule: Variants, names: list[str]) -> Indices:
    """Settle the limits in some [metric, statistic, variant]. Returns each variant's replicates."""
    limited = [names.index(name) for name in rounds.names]
    verdicts = rounds.settle(rule, np.arange(rule.size), found[limited].transpose(2, 0, 1))
    found[limited] = verdicts.statistics.transpose(1, 2, 0)
    return verdicts.replicates


def measure_set(
    known: list[References], weights: Sequence[float], rule: Variants, names: list[str]
) -> Array:
    """The same of a weighted set."""
    batches = (list(map(Member, weights, known, x)) for x in tallies(known, rule, names))
    return np.concatenate([[summarise(name, x) for name in names] for x in batches], axis=-1)


def judged(goal: Goal, found: Array, margin: float) -> Array:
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


def worst(goal: Goal, found: Array, suffix: str) -> dict[str, float]:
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
