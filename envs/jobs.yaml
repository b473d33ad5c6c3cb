# Where the workflow's jobs run under --sdm conda. See docs/cluster.md.
# hcrpipe is not listed: Snakemake lends each script its own search path, and so its own hcrpipe.
# The pins repeat requirements.txt, as Snakemake copies this file away from its neighbours.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - filelock==4.6.2
      - jinja2==3.1.6
      - llvmlite==0.50.0
      - matplotlib==3.11.2
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - platformdirs==4.16.0
      - pyarrow==26.0.1
      - pydantic==2.14.4
      - pyyaml==6.0.5
      - rich==15.0.0
      - scipy==1.17.1
      - typer==0.29.5
      - xlsxwriter==3.3.6
