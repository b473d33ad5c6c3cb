"""Draw a study's figures."""

from hcrpipe.pipeline import stages
from hcrpipe.pipeline.jobs import Job

with Job(snakemake) as job:
    stages.figures(job.folder, job.output)
