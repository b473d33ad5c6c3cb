# For any scheduler: give its command as --cluster-generic-submit-cmd, or edit a copy of this file.
# The job's script is added to the command, which prints the job's id. See docs/cluster.md.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  qsub -V -l nodes=1:ppn=1,mem={resources.mem_mb}mb,walltime=$(({resources.runtime} * 60))
jobs: 200
# Longer chunks than a local run's, as each job waits in a queue and starts afresh.
config: [chunk_seconds=120]
# A second try asks for twice the memory and four times the time.
retries: 1
latency-wait: 60
