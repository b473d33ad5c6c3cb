"""Snakemake keeps the same records of its jobs with and without its database's libraries."""

import json
import subprocess
import sys

import pytest

from hcrpipe.pipeline.keys import version
from hcrpipe.pipeline.plain_snakemake import TRIED

pytestmark = pytest.mark.slow

PROGRAM = """
import json, sys
from hcrpipe.core import imports
from hcrpipe.pipeline import plain_snakemake
imports.allow()
if sys.argv[1] == "changed":
    plain_snakemake._DATABASE["sqlmodel"]["SQLModel"] = None
plain_snakemake.import_snakemake(has_options=sys.argv[1] == "options")
from snakemake.persistence import MetadataRecord
read = MetadataRecord.model_validate({"rule": "page", "params": ["'a'", 1], "endtime": 2, "x": 0})
read.incomplete = False
print(json.dumps(["sqlalchemy" in sys.modules, dict(read.items()), dict(MetadataRecord().items())]))
"""


@pytest.mark.skipif(not version("snakemake").startswith(TRIED), reason="it is imported whole")
@pytest.mark.parametrize("other", ["options", "changed"])
def test_records_are_the_same_and_options_or_a_change_bring_the_database_back(other):
    plain, whole = (
        json.loads(subprocess.check_output([sys.executable, "-c", PROGRAM, how]))
        for how in ("plain", other)
    )
    assert (plain[0], whole[0]) == (False, True)
    assert plain[1:] == whole[1:]
    assert plain[1]["params"] == ["'a'", 1]
