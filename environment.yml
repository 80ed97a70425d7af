# From the top of the checkout:  conda env create -f environment.yml && conda activate mvdrift
# The versions stand in requirements.txt alone. The main packages are named here for the reader.
name: mvdrift
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - numpy
      - matplotlib
      - snakemake
      - jupyterlab
      - papermill
      - pytest
      - -r requirements-own.txt
      - -r requirements.txt
      - -e .
variables:
  PYTHONNOUSERSITE: "1" # or a package in your home folder would come before these
