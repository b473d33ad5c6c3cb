"""Summarise chunks across replicates."""

from hcrpipe.pipeline import jobs, stages

jobs.run_stage(stages.aggregate, snakemake)
