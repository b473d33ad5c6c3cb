"""Write a study's workbook."""

from pathlib import Path

from hcrpipe.pipeline.failures import reporting
from hcrpipe.report.workbook import write_workbook

with reporting(snakemake):
    write_workbook(Path(snakemake.input.record).parent, Path(snakemake.output[0]))
