# The studies that `snakemake` and `make run` run. See README.md in this folder.
studies:
  - config/studies/herring.yaml
results: results
