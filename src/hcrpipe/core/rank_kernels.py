"""Order statistics without a sort, which on some processors takes ten times as long."""

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, Indices
from hcrpipe.core.jit import inline, kernel


@inline
def _select(values: Array, first: int, last: int, rank: int) -> float:
    """Hoare's selection of values[rank], among values[first] to values[last]."""
    while first < last:
        pivot, left, right = values[rank], first, last
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        first, last = left if right < rank else first, right if rank < left else last
    return float(values[rank])


@kernel
def at_ranks(rows: Array, lows: Array, highs: Array, ranks: Indices) -> Array:
    """What sorting each row would put at these rising ranks, given its finite least and most.

    The values are counted into bins, and only the bins that hold a rank are looked into.
    """
    count = rows.shape[1]
    bins = min(count // 4, 4096) + 1
    found = np.empty((len(rows), ranks.size))
    bin_of, starts = np.empty(count, np.uint32), np.empty(bins + 1, np.int64)
    wanted, places = np.empty(bins, np.bool_), np.empty(bins, np.uint32)
    holders, ordered = np.empty(ranks.size, np.int64), np.empty(count)
    sizes = starts[1:]
    for row in range(len(rows)):
        values, low = rows[row], lows[row]
        if highs[row] == low:
            found[row] = low
            continue
        scale = (bins - 1) / max(highs[row] - low, 1e-300)
        for j in range(count):
            bin_of[j] = np.int32((values[j] - low) * scale)
        starts[:], wanted[:] = 0, False
        for j in range(count):
            sizes[bin_of[j]] += 1
        k = 0
        for b in range(bins):
            places[b] = starts[b]
            starts[b + 1] += starts[b]
            while k < ranks.size and ranks[k] < starts[b + 1]:
                holders[k], wanted[b] = b, True
                k += 1
        for j in range(count):
            if wanted[bin_of[j]]:
                ordered[places[bin_of[j]]] = values[j]
                places[bin_of[j]] += 1
        for k in range(ranks.size):
            first, end = starts[holders[k]], starts[holders[k] + 1]
            alike = True
            for j in range(first, end):
                alike &= ordered[j] == ordered[first]
            found[row, k] = ordered[first] if alike else _select(ordered, first, end - 1, ranks[k])
    return found


@kernel
def counts_at_ranks(rows: AnyArray, most: int, ranks: Indices) -> Array:
    """The same of whole numbers from 0 to `most`, which need only be counted."""
    found, top = np.empty((len(rows), ranks.size)), np.uint64(most)
    # Neighbours are often alike, and would wait for each other at one counter.
    times = np.empty((most + 1, 4), np.int32)
    for row in range(len(rows)):
        values = rows[row]
        times[:] = 0
        for j in range(values.size):
            times[min(np.uint64(values[j]), top), np.uint64(j & 3)] += 1
        value, passed = -1, 0
        for k in range(ranks.size):
            while passed <= ranks[k]:
                value += 1
                passed += times[value, 0] + times[value, 1] + times[value, 2] + times[value, 3]
            found[row, k] = value
    return found
