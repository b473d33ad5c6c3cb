"""Whether a run has left its start behind, as figures that stand for the long term assume."""

import numpy as np

from hcrpipe.core.arrays import Array

_DRIFT = 0.05


def drift(ssb: Array, evaluated: int) -> str | None:
    """In words, how SSB as [replicate, year] still moves, if it does so clearly.

    The last third of the evaluated years is set against the first. A window of few years is
    widened, so that a slow stock has time to show it.
    """
    window = ssb[:, -max(evaluated, min(ssb.shape[1] // 4, 30), 2) :]
    third = max(window.shape[1] // 3, 1)
    early, late = window[:, :third].mean(axis=1), window[:, -third:].mean(axis=1)
    change, level = late - early, early.mean()
    se = change.std(ddof=1) / np.sqrt(len(change)) if len(change) > 1 else 0.0
    if abs(change.mean()) <= max(_DRIFT * level, 4 * se):
        return None
    way = "rises" if change.mean() > 0 else "falls"
    return (
        f"mean SSB {way} from {level:.4g} to {late.mean():.4g} within the last "
        f"{window.shape[1]} years"
    )
