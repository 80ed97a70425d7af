# Every rule at small sizes: ./reproduce.sh --configfile config/quick.yaml
# It decides nothing: many rows are inconclusive, and a coarse grid can even miss a bound.
results: results/quick
figure5: {steps: 200, particles: 200}
scenarios: {paths: 500, steps: 52}
studies:
  accuracy: {batches: 1, paths: 12, steps: 200, particles: 200}
  many_particles: {paths: 4, steps: 20, particles: 2000}
  bias: {paths: 4, steps: 16, particles: 256}
  filtering: {paths: 2000, steps: 128}
  lemma: {paths: 4000, steps: 32}
  hedging: {paths: 1000, steps: 256}
  trading: {paths: 100, steps: 128}
  residual: {paths: 200, steps: 512}
  step_rate: {batches: 1, paths: 60, steps: 64, particles: 256}
  particle_rate: {paths: 100, steps: 64, particles: 256}
  tails: {batches: 1, paths: 4, steps: 40, particles: 10000}
  efficiency: {batches: 1, paths: 4, steps: 64, particles: 64}
  path_errata: {paths: 30, steps: 512}
  particle_errata: {paths: 4, steps: 32, particles: 50000}
  several_assets: {paths: 4, steps: 32, particles: 1000}
  paper_efficiency: {paths: 4, steps: 64, particles: 64}
  joint_rate: {paths: 30, steps: 64}
  sign_effect: {steps: 16, particles: 2000}
  readings: {paths: 12, steps: 100, particles: 100}
  reading_grid: {paths: 12, steps: 100, particles: 10000}
  horizons: {paths: 12, steps: 40, particles: 200}
  constants: {paths: 50, steps: 20}
  floored: {batches: 1, paths: 100, steps: 64}
  switching: {paths: 1000, steps: 26}
  refinement: {paths: 2, steps: 26, particles: 200}
notebooks:
  benchmark_paths: {mixed_particles: 5000}
  readings: {steps: 20, particles: 2000, paths: 20}
  floor: {paths: 500, steps: 52}
  extras/costs: {dates: 12, rival_dates: [2, 4], cells: 24000, most_histories: 1}
