# conda env create -f envs/environment.yaml && conda activate hcrpipe && pip install --no-deps .
# This is for starting a run. The rules name jobs.yaml.
name: hcrpipe
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
