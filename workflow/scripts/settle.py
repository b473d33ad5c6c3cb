"""Add replicates to those of some variants whose limits are in doubt."""

from hcrpipe.pipeline import stages
from hcrpipe.pipeline.jobs import Job

with Job(snakemake) as job:
    stages.settle(job.plan, job.output)
