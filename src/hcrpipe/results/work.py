"""A study's finished work, as its tables find it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from hcrpipe.analyses.base import Analysis
from hcrpipe.results.layout import Chunk
from hcrpipe.study.study import Pairing, Study


@dataclass(frozen=True)
class Slice:
    """Some variants of a pairing, with all its replicates."""

    pairing: Pairing
    variants: range


class Work(Protocol):
    """Where the chunks, the aggregates and the analyses' rows are."""

    study: Study
    metrics: list[str]
    """Those in the aggregates."""

    @property
    def parts(self) -> Mapping[Path, Sequence[Slice]]:
        """The aggregate files, each with the slices that it holds, in the tables' order."""

    @property
    def analyses(self) -> Mapping[Path, Analysis]:
        """Each analysis, by the file that it writes."""

    def chunks(self, pairing: Pairing) -> list[Chunk]:
        """Chunks that cover a pairing."""
