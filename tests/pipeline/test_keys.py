"""The code that each stage's key covers."""

import pytest
from support import ROOT

from hcrpipe.pipeline import keys


@pytest.mark.parametrize("stage", keys._STAGE_CODE)
def test_no_file_has_moved_out_from_under_a_key(stage):
    """Its edits would go unseen, and stale results would be reused."""
    named = [*keys._STAGE_CODE[stage], *keys._NOT_YET_SIMULATION]
    assert not [x for x in named if not (ROOT / "src/hcrpipe" / x).exists()]
