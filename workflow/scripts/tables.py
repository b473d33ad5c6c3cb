"""Write a study's tables."""

from hcrpipe.pipeline import jobs, stages

jobs.run_stage(stages.tables, snakemake)
