"""Simulate one chunk."""

from hcrpipe.pipeline import jobs, stages

jobs.run_stage(stages.simulate, snakemake)
