# The studies that `snakemake` and `make run` run. See README.md in this folder.
studies:
  - config/studies/herring.yaml
  - config/studies/two-stage.yaml
  - config/studies/multi-year-abc.yaml
  - config/studies/binned-rules.yaml
  - config/studies/icelandic-saithe.yaml
  - config/studies/all-rules-on-herring.yaml
  - config/studies/assessment-in-the-loop.yaml
  - config/studies/allocation.yaml
results: results
# What `snakemake compare` checks against. Processors differ in the last bits of exp and log.
stored: tests/stored
tolerance: 1.0e-6
