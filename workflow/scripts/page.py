"""Write a study's report."""

from pathlib import Path

from hcrpipe.pipeline.failures import reporting
from hcrpipe.report.page import write_report

with reporting(snakemake):
    write_report(Path(snakemake.input.record).parent, Path(snakemake.output[0]))
