"""Simulate one chunk."""

from hcrpipe.pipeline import stages
from hcrpipe.pipeline.jobs import Job

with Job(snakemake) as job:
    stages.simulate(job.plan, job.output)
