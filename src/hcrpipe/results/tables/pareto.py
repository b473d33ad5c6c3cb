"""The variants that no other beats."""

import numpy as np

from hcrpipe.core.arrays import Array, Indices


def undominated(scores: Array) -> Indices:
    """The rows that no other matches in every column and beats in one. Higher is better."""
    # In this order no row is beaten by a later one, so the first that is left is on the front.
    left = np.lexsort(-scores.T[::-1])
    columns, front = scores[left].T.copy(), []
    while len(left):
        head = columns[:, :1]
        ties, better = (columns == head).all(axis=0), (columns > head).any(axis=0)
        front.append(left[ties])
        left, columns = left[better], columns[:, better]
    return np.sort(np.concatenate([left, *front]))
