# snakemake --profile workflow/profiles/slurm, or hcrpipe run STUDY.yaml --profile slurm.
# Each job asks for one core, and for memory and time by its size. See docs/cluster.md.
executor: slurm
jobs: 200
# Longer chunks than a local run's, as each job waits in a queue and starts afresh.
config: [chunk_seconds=120]
# A second try asks for twice the memory and four times the time.
retries: 1
latency-wait: 60
# Works whether or not the cluster keeps accounts.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
