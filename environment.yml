# The same pins for conda users. Untested: conda was not available to us.
name: mvdrift
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
