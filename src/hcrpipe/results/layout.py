"""Where things are in a results folder."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

FORMAT_VERSION = 1
FOLLOWED_SCENARIOS = 4  # scenarios that are audited and followed year by year
FOLLOWED_RULES = 12  # in each of those
BATCH_LANES = 131_072  # summarised at once, in the cache
_GROUP_LANES, _MOST_LANES = 16_384, 2_000_000


class DamagedChunkError(Exception):
    """A chunk could not be read. It has been removed, so the next run rebuilds it."""


@dataclass(frozen=True)
class Chunk:
    """A file with the lanes, variant by variant, and a second with the risk by year."""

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


def is_whole(parquet: Path) -> bool:
    """Whether a Parquet file is there and ends as one should, which a truncated one does not."""
    try:
        with parquet.open("rb") as file:
            file.seek(-4, os.SEEK_END)
            return file.tell() > 8 and file.read() == b"PAR1"
    except OSError:
        return False
