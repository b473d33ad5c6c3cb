"""The engine's own work on each lane, compiled."""

from hcrpipe.core.arrays import AnyArray, Array
from hcrpipe.core.jit import fma, kernel


@kernel
def realise(needed: Array, max_f: float, error: Array, f: Array) -> int:
    """Set `f` to what the fleet aims at, at most `max_f`, times each column's error.

    Returns the number of lanes that needed more.
    """
    short = 0
    for first in range(0, f.size, error.size):
        aim, out = needed[first : first + error.size], f[first : first + error.size]
        for j in range(error.size):
            out[j] = min(aim[j], max_f) * error[j]
            short += aim[j] > max_f
    return short


@kernel
def accumulate(
    catches: Array,
    squares: Array,
    counts: AnyArray,
    levels: Array,
    ssb: Array,
    f: Array,
    catch: Array,
) -> None:
    """Add a year to each lane's sums of catch and its square, and to its counts.

    The counts, in the order of `tally.COUNTS`, are the bytes of one integer, as this loop is
    bound by memory.
    """
    columns = levels.shape[1]
    for first in range(0, ssb.size, columns):
        lanes = slice(first, first + columns)
        s, fished, count = ssb[lanes], f[lanes], counts[lanes]
        c, caught, squared = catch[lanes], catches[lanes], squares[lanes]
        for j in range(columns):
            caught[j] += c[j]
            squared[j] = fma(c[j], c[j], squared[j])
            overfishing = fished[j] > levels[0, j]
            count[j] += (
                (1 if fished[j] == 0 else 0)
                | (1 << 8 if overfishing else 0)
                | (1 << 16 if (s[j] >= levels[1, j]) & (not overfishing) else 0)
                | (1 << 24 if s[j] < levels[2, j] else 0)
                | (1 << 32 if s[j] < levels[3, j] else 0)
                | (1 << 40 if s[j] < levels[4, j] else 0)
                | (1 << 48 if s[j] < levels[5, j] else 0)
            )


@kernel
def accumulate_extras(
    changes: Array,
    squares: Array,
    fs: Array,
    ssbs: Array,
    ssb: Array,
    f: Array,
    catch: Array,
    catch_before: Array,
) -> None:
    """Add a year to each lane's `tally.EXTRA_SUMS`."""
    for j in range(f.size):
        change = catch[j] - catch_before[j]
        changes[j] += abs(change)
        squares[j] = fma(change, change, squares[j])
        fs[j] += f[j]
        ssbs[j] += ssb[j]


@kernel
def accumulate_fleet(
    sums: Array,
    closed: AnyArray,
    over: AnyArray,
    before: Array,
    is_first: bool,
    f: Array,
    catch: Array,
    landings: Array,
    counted: Array,
    quota: Array,
    margin: float,
) -> None:
    """Add a year to one fleet's `tally.FLEET_SUMS` and counts, and leave its catch in `before`.

    There are two loops, as one that writes to so many rows of an array would not vectorise.
    """
    catches, squares, changes, change_squares = sums[0], sums[1], sums[2], sums[3]
    for j in range(f.size):
        change = 0.0 if is_first else catch[j] - before[j]
        before[j] = catch[j]
        catches[j] += catch[j]
        squares[j] = fma(catch[j], catch[j], squares[j])
        changes[j] += abs(change)
        change_squares[j] = fma(change, change, change_squares[j])
    fs, landed = sums[4], sums[5]
    for j in range(f.size):
        fs[j] += f[j]
        landed[j] += landings[j]
        closed[j] += f[j] == 0
        over[j] += counted[j] > quota[j] * margin


@kernel
def count_below(ssb: Array, limit: Array, out: AnyArray) -> None:
    """For each variant, the number of its replicates whose SSB is below their limit."""
    ssb = ssb.reshape(out.size, limit.size)
    for variant in range(out.size):
        count = 0
        for j in range(limit.size):
            count += ssb[variant, j] < limit[j]
        out[variant] = count


@kernel
def add_below(ssb: Array, limit: Array, years: AnyArray) -> None:
    """Add a year to the lanes whose SSB is below their column's limit."""
    for first in range(0, ssb.size, limit.size):
        s, counted = ssb[first : first + limit.size], years[first : first + limit.size]
        for j in range(limit.size):
            counted[j] += s[j] < limit[j]


@kernel
def add_marked(marked: AnyArray, years: AnyArray) -> None:
    """Add a year to the lanes that are marked."""
    for j in range(years.size):
        years[j] += marked[j]


@kernel
def add_still_below(ssb: Array, limit: Array, year: int, years: AnyArray) -> int:
    """Add a year to the lanes that have been below their limit in every year. Counts them."""
    count = 0
    for first in range(0, ssb.size, limit.size):
        s, counted = ssb[first : first + limit.size], years[first : first + limit.size]
        for j in range(limit.size):
            still = (s[j] < limit[j]) & (counted[j] == year)
            counted[j] += still
            count += still
    return count
