"""List a study's working files."""

from hcrpipe.pipeline import stages
from hcrpipe.pipeline.jobs import Job

with Job(snakemake) as job:
    stages.grid(job.plan, job.output)
