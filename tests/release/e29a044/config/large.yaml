# Twenty to fifty times the replicates, for a cluster: see docs/workflow.md.
results: results/large
scenarios: {paths: 200000}
studies:
  accuracy: {batches: 20, paths: 250}
  many_particles: {batches: 20}
  bias: {batches: 20, steps: 256}
  filtering: {batches: 20}
  lemma: {batches: 20}
  hedging: {batches: 20}
  trading: {batches: 20, steps: 4096}
  residual: {batches: 20}
  step_rate: {batches: 20, steps: 1024, particles: 4096}
  particle_rate: {batches: 20, steps: 1024, particles: 4096}
  tails: {batches: 40, particles: 10000000}
  efficiency: {batches: 40, paths: 25, steps: 2048, particles: 2048}
  path_errata: {batches: 20}
  particle_errata: {batches: 20}
  several_assets: {batches: 20, steps: 512}
  joint_rate: {batches: 20, steps: 1024}
  readings: {batches: 20}
  reading_grid: {batches: 20}
  horizons: {batches: 20}
  constants: {batches: 20}
