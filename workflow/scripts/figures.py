"""Draw a study's figures."""

from pathlib import Path

from hcrpipe.pipeline.failures import reporting
from hcrpipe.report.figures import draw_figures

with reporting(snakemake):
    draw_figures(Path(snakemake.input.record).parent, Path(snakemake.output[0]))
