"""Write the page that links the studies."""

from pathlib import Path

from hcrpipe.pipeline.failures import reporting
from hcrpipe.report.index import write_index

with reporting(snakemake):
    write_index(Path(snakemake.output[0]))
