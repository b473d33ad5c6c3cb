"""Write the page that links the studies."""

from hcrpipe.pipeline import stages
from hcrpipe.pipeline.jobs import Job

with Job(snakemake) as job:
    stages.index(job.results, job.output)
