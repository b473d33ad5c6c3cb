"""What counts in a cache key."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from pydantic import PrivateAttr

from hcrpipe.core.fingerprint import fingerprint
from hcrpipe.core.schema import Schema


@dataclass
class Fleet:
    not_in_fingerprint = ("label",)

    selectivity: np.ndarray
    label: str = ""
    file: Path = Path("here")

    @cached_property
    def peak(self):
        return self.selectivity.max()


class Settings(Schema):
    _resolved: float = PrivateAttr(0.0)


def test_values_that_differ_have_different_fingerprints():
    long = np.zeros(5000)
    values = [None, 0, 0.0, "0", False, (), [[]], ((1, 2), 3), (1, (2, 3)), {1: 2}, {2: 1}, {1, 2}]
    values += [long, long.reshape(50, 100), np.where(np.arange(5000) == 2500, 1e-300, 0)]
    assert len({fingerprint(x) for x in values}) == len(values)


def test_a_private_attribute_counts():
    resolved = Settings()
    resolved._resolved = 1.0
    assert fingerprint(resolved) != fingerprint(Settings())


def test_labels_paths_and_cached_values_do_not_count():
    used = Fleet(np.ones(3), "trawl", Path("elsewhere"))
    assert used.peak == 1
    assert fingerprint(used) == fingerprint(Fleet(np.ones(3))) != fingerprint(Fleet(np.ones(4)))
