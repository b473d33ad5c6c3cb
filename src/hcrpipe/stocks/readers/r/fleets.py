"""Fleets that fish the same fish, as one."""

import numpy as np

from hcrpipe.core.arrays import Array


def mean_by(values: Array, weights: Array) -> Array:
    """Over the first axis. What has no weight may be missing; with no weights, all count alike."""
    weights = np.where(weights.sum(axis=0) > 0, weights, np.isfinite(values))
    mean: Array = np.where(weights > 0, values * weights, 0).sum(axis=0) / weights.sum(axis=0)
    return mean
