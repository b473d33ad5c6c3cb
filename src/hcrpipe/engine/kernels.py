"""The engine's own work on each lane, compiled."""

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array
from hcrpipe.core.jit import fma, kernel


@kernel
def realise(needed: Array, max_f: float, error: Array) -> Array:
    """The F that the fleet aims at, at most `max_f`, times each column's error."""
    needed = needed.reshape(-1, error.size)
    f = np.empty_like(needed)
    for row in range(len(needed)):
        for j in range(error.size):
            f[row, j] = min(needed[row, j], max_f) * error[j]
    return f.reshape(-1)


@kernel
def accumulate(
    sums: Array,
    counts: AnyArray,
    levels: Array,
    max_f: float,
    ssb: Array,
    f: Array,
    needed_f: Array,
    catch: Array,
    catch_before: Array,
) -> None:
    """Add a year to each lane's sums and counts, in the order of `tally.SUMS` and `COUNTS`.

    The eight counts are the eight bytes of one integer, which saves most of the memory traffic.
    """
    _, rows, columns = sums.shape
    for row in range(rows):
        lanes = slice(row * columns, (row + 1) * columns)
        s, fished, needed, count = ssb[lanes], f[lanes], needed_f[lanes], counts[lanes]
        c, before = catch[lanes], catch_before[lanes]
        for j in range(columns):
            change = c[j] - before[j]
            sums[0, row, j] += c[j]
            sums[1, row, j] = fma(c[j], c[j], sums[1, row, j])
            sums[2, row, j] += abs(change)
            sums[3, row, j] = fma(change, change, sums[3, row, j])
        for j in range(columns):
            sums[4, row, j] += s[j]
            sums[5, row, j] += fished[j]
            overfishing = fished[j] > levels[0, j]
            count[j] += (
                (1 if fished[j] == 0 else 0)
                | (1 << 8 if overfishing else 0)
                | (1 << 16 if (s[j] >= levels[1, j]) & (not overfishing) else 0)
                | (1 << 24 if s[j] < levels[2, j] else 0)
                | (1 << 32 if s[j] < levels[3, j] else 0)
                | (1 << 40 if s[j] < levels[4, j] else 0)
                | (1 << 48 if s[j] < levels[5, j] else 0)
                | (1 << 56 if needed[j] > max_f else 0)
            )


@kernel
def count_below(ssb: Array, limit: Array, out: AnyArray) -> None:
    """For each variant, the number of its replicates whose SSB is below their limit."""
    ssb = ssb.reshape(out.size, limit.size)
    for variant in range(out.size):
        count = 0
        for j in range(limit.size):
            count += ssb[variant, j] < limit[j]
        out[variant] = count
