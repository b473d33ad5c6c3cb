"""Write a study's report."""

from hcrpipe.pipeline import stages
from hcrpipe.pipeline.jobs import Job

with Job(snakemake) as job:
    stages.page(job.folder, job.output)
