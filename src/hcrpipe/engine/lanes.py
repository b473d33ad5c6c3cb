"""Cutting variants x replicates into blocks of lanes that fit the processor's cache."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, Indices
from hcrpipe.engine.references import References, shared_references
from hcrpipe.engine.scenario import Scenario

BLOCK_LANES = 16_384  # enough to hide Python's cost per year, few enough to stay in cache
ROW_LANES = 256  # kernels finish one row before the next, in the first-level cache
WIDEST_ROW = 8192  # for few variants, whose cost is mostly that of each row's reference points
FITTED_BLOCK_LANES = 64, 1024  # the fewest and the most
FITTED_BLOCK_SECONDS = 10.0  # so dearer fits, which hold more too, go in smaller blocks
FITTED_LANE_BYTES = 40_000


@dataclass(frozen=True)
class Block:
    """Lanes in the order variant, replicate. The last row is padded with the last variant."""

    references: References
    rows: int
    variants: Indices
    """The variant of each lane."""
    where: tuple[slice, slice]
    """The block's place among the variants and replicates asked for."""

    @property
    def replicates(self) -> int:
        """The number of replicates of each variant."""
        return int(self.where[1].stop - self.where[1].start)

    def spread(self, by_column: Array) -> Array:
        """One value per column, repeated for every row."""
        return np.tile(by_column, self.rows)

    def unpadded(self, by_variant: AnyArray) -> AnyArray:
        """The part of an array, with variants first, that was asked for."""
        return by_variant[: self.where[0].stop - self.where[0].start]


def fit_cost(scenario: Scenario) -> float:
    """Roughly the CPU nanoseconds of a replicate-year's assessment; 0 for the shortcut."""
    return scenario.assessment.cost(scenario.years) if scenario.assessment else 0.0


def lane_seconds(scenario: Scenario) -> float:
    """Roughly the CPU time of one replicate of one variant."""
    return scenario.years * (scenario.stock.cost() + 5 + fit_cost(scenario)) * 1e-9


def fit_bytes(scenario: Scenario) -> int:
    """Roughly what a block's fitted assessments hold."""
    return _fitted_lanes(scenario) * FITTED_LANE_BYTES if scenario.management.assessment else 0


def _fitted_lanes(scenario: Scenario) -> int:
    wanted = FITTED_BLOCK_SECONDS / lane_seconds(scenario)
    return int(np.clip(wanted, *FITTED_BLOCK_LANES)) // 64 * 64


def blocks(
    scenario: Scenario, variants: Indices, replicates: range, shared: bool = False
) -> Iterator[Block]:
    """Blocks that cover every variant and replicate once. `shared` references outlast them."""
    cost = scenario.stock.cost()  # a lighter model has fewer ages to cache, and less to hide it
    size = BLOCK_LANES * (4 if cost < 10 else 2 if cost < 100 else 1)
    width = max(ROW_LANES * (2 if cost < 50 else 1), WIDEST_ROW // len(variants) // 64 * 64)
    # Equal rows, as a narrow last one would cost as much in reference points as a whole one.
    width = -(-len(replicates) // max(round(len(replicates) / width), 1) // 16) * 16
    row_lanes = ROW_LANES
    if scenario.management.assessment:  # a padded lane would cost a whole fit
        size = width = _fitted_lanes(scenario)
        row_lanes = 1
    for first in range(0, len(replicates), width):
        some = np.array(replicates[first : first + width])
        # Few replicates are repeated along the row, for as many variants, to fill the vectors.
        per_row = min(max(row_lanes // len(some), 1), len(variants))
        references = (shared_references if shared else References)(scenario, np.tile(some, per_row))
        all_rows = -(-len(variants) // per_row)
        parts = max(1, round(all_rows * per_row * len(some) / size))
        step = -(-all_rows // parts) * per_row
        if parts > 1:
            references.noise.keep(scenario.years)
        for start in range(0, len(variants), step):
            chosen = variants[start : start + step]
            rows = -(-len(chosen) // per_row)
            padded = np.pad(chosen, (0, rows * per_row - len(chosen)), mode="edge")
            where = slice(start, start + len(chosen)), slice(first, first + len(some))
            yield Block(references, rows, np.repeat(padded, len(some)), where)
        references.noise.forget()
