"""List a study's work."""

from hcrpipe.pipeline import jobs, stages

jobs.run_stage(stages.grid, snakemake)
