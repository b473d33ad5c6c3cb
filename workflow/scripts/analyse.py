"""Run one analysis."""

from hcrpipe.pipeline import jobs, stages

jobs.run_stage(stages.analyse, snakemake)
