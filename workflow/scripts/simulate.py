"""Simulate one chunk, or some variants for their summary."""

from hcrpipe.pipeline import stages
from hcrpipe.pipeline.jobs import Job

with Job(snakemake) as job:
    stages.simulate(job.plan, job.output)
