"""Swept values that an analysis cannot take as they are written."""

import pytest
from support import calm

import hcrpipe

MULTIPLES = {"type": "sensitivity", "parameters": {"natural_mortality": ["0.5 * f_msy", "f_msy"]}}
REPEATS = {"type": "ices_msy", "f": [0.1, 0.2, 0.3, 0.4, "f_msy"]}


@pytest.mark.parametrize(
    ("entry", "words"), [(MULTIPLES, "plain numbers"), (REPEATS, "at least 5 values")]
)
def test_they_are_refused(entry, words):
    with pytest.raises(hcrpipe.InputError, match=words):
        hcrpipe.run(calm(analyses=[entry], reference_points={"f_msy": 0.2}))
