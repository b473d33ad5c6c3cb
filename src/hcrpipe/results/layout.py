"""Where things are in a results folder."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

FORMAT_VERSION = 1
FOLLOWED_SCENARIOS = 4  # scenarios that are audited and followed year by year
FOLLOWED_RULES = 12  # in each of those
BATCH_LANES = 131_072  # summarised at once, in the cache
CHUNK_LANES = 1_500_000  # simulated before any are written or summarised
_GROUP_LANES, _MOST_LANES = 16_384, 2_000_000


class DamagedChunkError(Exception):
    """A chunk could not be read. It has been removed, so the next run rebuilds it."""


@dataclass(frozen=True)
class Chunk:
    """A file with the lanes, variant by variant, and a second with the risk by year.

    A summary stands in place of both, with each variant's statistics over all replicates.
    """

    folder: Path
    variants: range
    replicates: range

    @classmethod
    def at(cls, path: Path) -> Self:
        """The chunk whose first file this is."""
        _, *variants, _, first, end = path.stem.replace("_", "-").split("-")
        return cls(path.parent, range(*map(int, variants)), range(int(first), int(end)))

    @property
    def path(self) -> Path:
        """The file of lanes."""
        v, r = self.variants, self.replicates
        return self.folder / f"variants-{v.start}-{v.stop}_replicates-{r.start}-{r.stop}.parquet"

    @property
    def is_summary(self) -> bool:
        """Whether it holds statistics alone."""
        return self.folder.parent.name == "summaries"

    def among(self, variants: range) -> range:
        """Those of some variants that it holds."""
        return range(
            max(variants.start, self.variants.start), min(variants.stop, self.variants.stop)
        )

    @property
    def group(self) -> int:
        """Variants to a row group, the unit in which the file of lanes can be read."""
        return max(_GROUP_LANES // len(self.replicates), 1)

    def read_at_once(self, replicates: int, weight: int = 1) -> int:
        """Variants to gather over so many replicates: whole groups, unless memory forbids.

        A lane takes the memory of `weight` plain ones.
        """
        groups = max(BATCH_LANES // weight // replicates // self.group, 1)
        return max(min(groups * self.group, _MOST_LANES // weight // replicates), 1)

    @property
    def risk_path(self) -> Path:
        """The file with a row per variant and year."""
        return self.path.with_suffix(".risk.parquet")


def simulated_at_once(replicates: int, weight: int) -> int:
    """Variants to a batch of a summary."""
    return max(CHUNK_LANES // weight // replicates, 1)


def split(whole: range, most: int) -> list[range]:
    """Near-equal pieces, none longer than `most`."""
    size = math.ceil(len(whole) / math.ceil(len(whole) / most))
    return [whole[start : start + size] for start in range(0, len(whole), size)]


def is_whole(parquet: Path) -> bool:
    """Whether a Parquet file is there and ends as one should, which a truncated one does not."""
    try:
        with parquet.open("rb") as file:
            file.seek(-4, os.SEEK_END)
            return file.tell() > 8 and file.read() == b"PAR1"
    except OSError:
        return False
