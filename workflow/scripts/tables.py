"""Write a study's tables."""

from hcrpipe.pipeline import stages
from hcrpipe.pipeline.jobs import Job

with Job(snakemake) as job:
    stages.tables(job.plan, job.output)
