# Two example sweeps: ./reproduce.sh sweeps --configfile config/sweeps.yaml
sweeps:
  prior:
    notebook: figure5
    market:
      prior: [[0.1, 0.9], [0.5, 0.5], [0.9, 0.1]]
  splits:
    notebook: [figure1, figure2, figure3, figure4]
    parameters:
      substeps: [5, 20]
