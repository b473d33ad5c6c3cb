"""Summarise some variants across their replicates."""

from hcrpipe.pipeline import stages
from hcrpipe.pipeline.jobs import Job

with Job(snakemake) as job:
    stages.aggregate(job.plan, job.output)
