"""Settled verdicts on disk: making them from chunks, and finding a slice's."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hcrpipe.analyses.settling.rounds import Rounds, Verdicts
from hcrpipe.analyses.weighted import Member, summarise
from hcrpipe.engine.metrics import STATISTICS
from hcrpipe.engine.references import all_references
from hcrpipe.engine.tally import Tally
from hcrpipe.results.aggregate import aggregate, statistics_in
from hcrpipe.results.chunks import gather, read_columns, write_columns
from hcrpipe.results.work import Slice, Work
from hcrpipe.study.study import Pairing, Study


def write_settled(work: Work, slices: Sequence[Slice], output: Path) -> None:
    """A row for each variant, limited metric and statistic."""
    parts = [_settle(work, piece) for piece in slices]
    statistics, replicates, in_doubt = (np.concatenate(x) for x in zip(*parts, strict=True))
    each = statistics[0].size
    columns = {"replicates": replicates.repeat(each), "in_doubt": in_doubt.repeat(each)}
    whole = {name: values.astype(np.int32) for name, values in columns.items()}
    write_columns(output, {"statistic": statistics, **whole})


def rounds_of(study: Study, piece: Slice) -> Rounds:
    """How a slice is settled."""
    assert study.outline.settle
    scenarios = [x.case.scenario for x in piece.pairings(study)]
    weights = list(study.weights.values()) if piece.pooled else []
    return Rounds(scenarios, study.goal, study.outline.settle, weights)


def _settle(work: Work, piece: Slice) -> Verdicts:
    rounds = rounds_of(work.study, piece)
    chunks = [work.chunks(x) for x in piece.pairings(work.study)]

    def first(scenario: int, variant: int) -> Tally:
        return gather(chunks[scenario], range(variant, variant + 1))

    if piece.pooled:
        known = [all_references(x) for x in rounds.scenarios]
        parts = []
        for variant in piece.variants:
            members = [Member(w, known[i], first(i, variant)) for i, w in enumerate(rounds.weights)]
            parts.append([summarise(name, members)[:, 0] for name in rounds.names])
        statistics = np.array(parts)
    else:
        references = all_references(rounds.scenarios[0])
        rows = aggregate(chunks[0], piece.variants, references, rounds.names)
        statistics = statistics_in(rows, rounds.names).copy()
    return rounds.settle(piece.pairing.rule, np.array(piece.variants), statistics, first)


def read_settled(work: Work) -> dict[tuple[Pairing, bool], Verdicts]:
    """Those of every variant, by a slice's `pairing` and `pooled`. None but under `settle`."""
    parts: dict[tuple[Pairing, bool], list[Verdicts]] = {}
    shape = -1, len(work.study.goal.limits), len(STATISTICS)
    for path, slices in work.settled.items():
        found = {name: values.reshape(shape) for name, values in read_columns(path).items()}
        whole = found["statistic"], found["replicates"][:, 0, 0], found["in_doubt"][:, 0, 0] > 0
        ends = np.cumsum([len(piece.variants) for piece in slices])[:-1]
        for piece, *own in zip(slices, *(np.split(x, ends) for x in whole), strict=True):
            parts.setdefault((piece.pairing, piece.pooled), []).append(Verdicts(*own))
    return {k: Verdicts(*map(np.concatenate, zip(*v, strict=True))) for k, v in parts.items()}
