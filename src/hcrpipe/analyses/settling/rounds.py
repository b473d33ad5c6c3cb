"""Rounds of replicates for the variants whose limits are in doubt."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from hcrpipe.analyses import weighted
from hcrpipe.analyses.settling.checkpoints import checkpoint
from hcrpipe.analyses.settling.intervals import TAIL, interval
from hcrpipe.core.arrays import AnyArray, Array, Indices
from hcrpipe.engine import metric_names, metrics
from hcrpipe.engine.references import References
from hcrpipe.engine.scenario import Scenario
from hcrpipe.engine.tally import NEED_EXTRA_SUMS, Tally
from hcrpipe.rules.variants import Variants
from hcrpipe.study.goal import Goal
from hcrpipe.study.settle import Settle

BATCH_LANES = 1_000_000  # held at once, if every variant of a batch goes to the ceiling
_BY_YEAR = "below_blim by year"

Arrays: TypeAlias = dict[str, AnyArray]
First: TypeAlias = Callable[[int, int], Tally]
"""The tally of a scenario's own replicates, by its place and the variant."""


class Verdicts(NamedTuple):
    """Where some variants' rounds ended. The variant is each array's first axis."""

    statistics: Array
    """As [variant, limited metric, statistic]."""
    replicates: Indices
    in_doubt: AnyArray


class Rounds:
    """The settling of a goal's limits in one scenario, or in several that `weights` pool.

    A variant's course depends on its own replicates alone, and those are the ones that a plain
    run of as many would have. A set's are counted in the scenario that has the fewest.
    """

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        goal: Goal,
        settle: Settle,
        weights: Sequence[float] = (),
    ) -> None:
        self.scenarios, self.weights = scenarios, weights
        self.goal, self.names = goal, list(goal.limits)
        self.looks = settle.looks(min(x.replicates for x in scenarios))
        self.tail = TAIL / (len(self.looks) * max(len(goal.bounds), 1))
        """Each look at each bound is a chance to be wrong, and they share the error."""
        self._references: dict[tuple[int, int], References] = {}

    def in_doubt(self, statistics: Array, count: int) -> AnyArray:
        """Which variants are neither clearly past one limit nor clearly within all."""
        within, outside = np.ones(len(statistics), bool), np.zeros(len(statistics), bool)
        for name, bound, sign in self.goal.bounds:
            mean, se = statistics[:, self.names.index(name), :2].T
            ends = interval(name, self.scenarios[0], mean, se, count, self.tail)[::sign]
            least, most = (sign * (end - bound) > 1e-12 * (abs(bound) or 1) for end in ends)
            outside |= least
            within &= ~most
        return ~(within | outside)

    def settle(
        self,
        rule: Variants,
        variants: Indices,
        statistics: Array,
        first: First | None = None,
    ) -> Verdicts:
        """Go on from the statistics of the scenario's own replicates.

        Without `first`, they are simulated again.
        """
        count = self.looks[0]
        doubt = self.in_doubt(statistics, count)
        found = Verdicts(statistics.copy(), np.full(len(variants), count), doubt)
        rows = np.flatnonzero(doubt & (len(self.looks) > 1))
        weight = sum(metrics.kept_for(self.names, x).weight for x in self.scenarios)
        step = max(BATCH_LANES // weight // self.looks[-1], 1)
        for some in (rows[start : start + step] for start in range(0, len(rows), step)):
            chosen = variants[some]
            prints = [(x.fingerprint(), x.replicates) for x in self.scenarios]
            causes = prints, self.weights, rule.fingerprint(), chosen.tolist()
            batch = checkpoint(causes, partial(self._batch, rule, chosen, first))
            for name, values in found._asdict().items():
                values[some] = batch[name]
        return found

    def _batch(self, rule: Variants, variants: Indices, first: First | None) -> Arrays:
        shape = len(variants), len(self.names), len(metrics.STATISTICS)
        found = Verdicts(np.empty(shape), np.zeros(shape[0], np.int64), np.ones(shape[0], bool))
        held = [
            _stacked([_arrays(first(i, int(v))) for v in variants]) if first else {}
            for i in range(len(self.scenarios))
        ]
        done = [x.replicates if first else 0 for x in self.scenarios]
        for count in self.looks[1:]:
            if not len(rows := np.flatnonzero(found.in_doubt)):
                break
            for i, scenario in enumerate(self.scenarios):
                if some := range(done[i], max(count, scenario.replicates)):
                    more = partial(self._simulate, scenario, rule, variants[rows], some)
                    held[i], done[i] = _joined(held[i], checkpoint((i, some), more)), some.stop
            found.statistics[rows] = statistics = self._summarise(held, done)
            found.replicates[rows] = count
            found.in_doubt[rows] = doubt = self.in_doubt(statistics, count)
            held = [{name: values[doubt] for name, values in x.items()} for x in held]
        return found._asdict()

    def _simulate(
        self, scenario: Scenario, rule: Variants, variants: Indices, some: range
    ) -> Arrays:
        from hcrpipe.engine.simulate import Simulation

        extras = not NEED_EXTRA_SUMS.isdisjoint(self.names)
        kept = metrics.kept_for(self.names, scenario)
        tally = Simulation(scenario, rule, variants, some, extras=extras, kept=kept).tally()
        by_year_alone = all(metric_names.split(name)[0] == "risk3" for name in self.names)
        return _arrays(tally._replace(lanes={}) if by_year_alone else tally)

    def _summarise(self, held: list[Arrays], counts: list[int]) -> Array:
        members = []
        for i, (own, count) in enumerate(zip(held, counts, strict=True)):
            if (i, count) not in self._references:
                self._references[i, count] = References(self.scenarios[i], np.arange(count))
            weight = self.weights[i] if self.weights else 1.0
            tally = Tally(own, own[_BY_YEAR])
            members.append(weighted.Member(weight, self._references[i, count], tally))
        _, references, tally = members[0]
        found = [
            weighted.summarise(x, members)
            if self.weights
            else metrics.summarise(x, tally, references)
            for x in self.names
        ]
        return np.array(found).transpose(2, 0, 1)


def _arrays(tally: Tally) -> Arrays:
    return tally.lanes | {_BY_YEAR: tally.below_blim}


def _stacked(variants: Sequence[Arrays]) -> Arrays:
    return {name: np.vstack([x[name] for x in variants]) for name in variants[0]}


def _joined(held: Arrays, more: Arrays) -> Arrays:
    """The same variants, with further replicates."""
    if not held:
        return more
    lanes = {name: np.hstack([held[name], x]) for name, x in more.items() if name != _BY_YEAR}
    return lanes | {_BY_YEAR: held[_BY_YEAR] + more[_BY_YEAR]}
