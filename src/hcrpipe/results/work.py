"""A study's finished work, as its tables find it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from hcrpipe.analyses.base import Analysis
from hcrpipe.engine.tally import Tally
from hcrpipe.results.layout import Chunk
from hcrpipe.study.study import Pairing, Study


@dataclass(frozen=True)
class Slice:
    """Some variants of a pairing, with all its replicates."""

    pairing: Pairing
    variants: range
    pooled: bool = False
    """Whether it stands for the weighted set, of which the pairing's scenario is the first."""

    def pairings(self, study: Study) -> list[Pairing]:
        """Its own, or else its rule's in each scenario of the set."""
        if not self.pooled:
            return [self.pairing]
        own = {x.case: x for x in study.pairings if x.rule is self.pairing.rule}
        return [own[case] for case in study.weights]


class Work(Protocol):
    """Where the chunks, the aggregates and the analyses' rows are."""

    study: Study
    metrics: list[str]
    """Those in the aggregates."""

    @property
    def parts(self) -> Mapping[Path, Sequence[Slice]]:
        """The aggregate files, each with the slices that it holds, in the tables' order."""

    @property
    def settled(self) -> Mapping[Path, Sequence[Slice]]:
        """The files of settled verdicts, likewise."""

    @property
    def analyses(self) -> Mapping[Path, Analysis]:
        """Each analysis, by the file that it writes."""

    def chunks(self, pairing: Pairing) -> list[Chunk]:
        """Chunks that cover a pairing."""

    def tally(self, pairing: Pairing, variant: int) -> Tally:
        """One variant's lanes, which are simulated again where only summaries are kept."""
