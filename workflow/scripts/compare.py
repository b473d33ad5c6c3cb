"""Check the studies' tables against the stored ones."""

from hcrpipe.pipeline.jobs import Job, compare

with Job(snakemake) as job:
    compare(job)
