"""L D L' of a band matrix, its solutions, and its inverse within the band.

With half-bandwidth b, element [i, j] is at (i + 1) b + j for i - b <= j <= i. Four sums run at
once where they can, to share loads and hide latency.
"""

from hcrpipe.core.vectors import Vector, fused, if_above
from hcrpipe.estimation.state_space.vector_kernels import Vectors, clear, log, piece, spread


@piece
def factorise(band: Vectors, size: int, b: int, column: Vectors) -> Vector:
    """Overwrite with L, and 1 / D on the diagonal. Gives log det, or NaN if not positive definite.

    The band must be followed by b rows of zeros.
    """
    clear(column, b)
    log_det, product = spread(0.0), spread(1.0)
    for j in range(size):
        row = j * (b + 1)
        pivot = band[row + b]
        for k in range(max(0, b - j), b):
            scaled = band[row + k]
            lower = scaled * band[(j - b + k) * (b + 1) + b]
            band[row + k], column[k] = lower, -lower
            pivot = fused(-lower, scaled, pivot)
        band[row + b] = 1.0 / pivot
        product *= if_above(pivot, 0.0, pivot, 0.0)
        if j % 8 == 7 or j == size - 1:
            log_det += log(product)
            product = spread(1.0)
        m = 1
        while m + 3 <= b:
            p = row + m * b
            q, r, s = p + b, p + 2 * b, p + 3 * b
            c0, c1, c2 = column[m], column[m + 1], column[m + 2]
            one = fused(band[p + m + 1], c1, fused(band[p + m], c0, band[p + b]))
            one = fused(band[p + m + 2], c2, one)
            two = fused(band[q + m + 2], c2, fused(band[q + m + 1], c1, band[q + b]))
            three, four = fused(band[r + m + 2], c2, band[r + b]), band[s + b]
            for k in range(m + 3, b):
                c = column[k]
                one, two = fused(band[p + k], c, one), fused(band[q + k], c, two)
                three, four = fused(band[r + k], c, three), fused(band[s + k], c, four)
            band[p + b], band[q + b], band[r + b], band[s + b] = one, two, three, four
            m += 4
        for rest in range(m, b):
            p = row + rest * b
            one = band[p + b]
            for k in range(rest, b):
                one = fused(band[p + k], column[k], one)
            band[p + b] = one
    return log_det


@piece
def solve(factor: Vectors, size: int, b: int, given: Vectors, solution: Vectors) -> None:
    """solution = inverse(H) given."""
    for i in range(size):
        value = given[i]
        for k in range(max(0, i - b), i):
            value = fused(-factor[(i + 1) * b + k], solution[k], value)
        solution[i] = value
    for j in range(size - 1, -1, -1):
        value = solution[j] * factor[(j + 1) * b + j]
        for i in range(min(size - 1, j + b), j, -1):
            value = fused(-factor[(i + 1) * b + j], solution[i], value)
        solution[j] = value


@piece
def invert(
    factor: Vectors,
    size: int,
    b: int,
    inverse: Vectors,
    window: Vectors,
    column: Vectors,
    product: Vectors,
) -> None:
    """The band of inverse(H), by Takahashi's recurrence from the last column to the first.

    `window` holds the b by b block that follows the column, with its indices modulo b.
    """
    clear(window, b * b)
    for j in range(size - 1, -1, -1):
        own = at = j % b
        for i in range(j + 1, j + b + 1):
            at = at + 1 if at + 1 < b else 0
            column[at] = -factor[(i + 1) * b + j]
        m = 0
        while m + 4 <= b:
            one = two = three = four = spread(0.0)
            for k in range(b):
                c, p = column[k], k * b + m
                one, two = fused(window[p], c, one), fused(window[p + 1], c, two)
                three, four = fused(window[p + 2], c, three), fused(window[p + 3], c, four)
            product[m], product[m + 1], product[m + 2], product[m + 3] = one, two, three, four
            m += 4
        for rest in range(m, b):
            one = spread(0.0)
            for k in range(b):
                one = fused(window[rest * b + k], column[k], one)
            product[rest] = one
        diagonal = factor[(j + 1) * b + j]
        for i in range(j + 1, j + b + 1):
            at = at + 1 if at + 1 < b else 0
            value = product[at]
            diagonal = fused(value, column[at], diagonal)
            inverse[(i + 1) * b + j] = window[at * b + own] = window[own * b + at] = value
        inverse[(j + 1) * b + j] = window[own * b + own] = diagonal
