"""Draw a study's figures."""

from pathlib import Path

from hcrpipe.pipeline import jobs
from hcrpipe.report.figures import draw_figures

with jobs.reporting(snakemake):
    draw_figures(Path(snakemake.input.record).parent, Path(snakemake.output[0]))
