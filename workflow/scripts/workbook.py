"""Write a study's workbook."""

from hcrpipe.pipeline import stages
from hcrpipe.pipeline.jobs import Job

with Job(snakemake) as job:
    stages.workbook(job.folder, job.output)
