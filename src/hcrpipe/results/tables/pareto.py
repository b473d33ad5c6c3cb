"""The variants that no other beats."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hcrpipe.core.arrays import Array, Indices
from hcrpipe.engine.metric_names import metric_named


def pareto(summary: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """The rows of the summary that are in their scenario's Pareto set of some metrics."""
    scores = np.array([summary[f"{x}_mean"] * (metric_named(x).better or 1) for x in names]).T
    scores = np.nan_to_num(scores)
    groups = summary.groupby("scenario", sort=False).indices.values()
    return summary.take(np.sort(np.concatenate([g[undominated(scores[g])] for g in groups])))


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
