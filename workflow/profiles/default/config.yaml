# The optimising scheduler costs more than it saves on jobs that are all alike.
scheduler: greedy
# File names carry a hash of their content's causes, so Snakemake's other triggers add nothing.
rerun-triggers: [mtime, params]
# Every file is written whole or not at all, so what a killed run left is finished work.
ignore-incomplete: true
# One rule's failure must not cost the other rules' chunks.
keep-going: true
# A cluster's job can tell why it failed only in its log.
show-failed-logs: true
# Snakemake's lock outlives a killed run. hcrpipe holds one that the system frees.
nolock: true
