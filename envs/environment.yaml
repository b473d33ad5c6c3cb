# conda env create -f envs/environment.yaml && conda activate hcrpipe && pip install --no-deps .
name: hcrpipe
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
