# The default run. An overlay such as quick.yaml changes only the keys that it names.
results: results
seed: 1901
engine: compiled

# Figure 5, at the paper's sizes. Figures 1 to 4 take theirs from the accuracy study.
figure5: {steps: 1000, particles: 1000}

# The figures made for each file in config/markets/.
scenarios: {paths: 10000, steps: 252}

# Each scenario of a study runs as `batches` jobs of `paths` independent replicates.
# Where a study refines a size, `steps` or `particles` is its top rung.
studies:
  accuracy: {batches: 2, paths: 50, steps: 1000, particles: 1000}
  filtering: {batches: 1, paths: 20000, steps: 512}
  lemma: {batches: 1, paths: 50000, steps: 128}
  hedging: {batches: 1, paths: 10000, steps: 1024}
  trading: {batches: 1, paths: 1000, steps: 1024}
  residual: {batches: 1, paths: 1000, steps: 4096}
  step_rate: {batches: 2, paths: 300, steps: 128, particles: 16384}
  particle_rate: {batches: 1, paths: 500, steps: 256, particles: 1024}
  tails: {batches: 2, paths: 8, steps: 100, particles: 1000000}
  efficiency: {batches: 2, paths: 20, steps: 512, particles: 512}
  # Two errata compare Itô sums, whose grid error alone reaches their tolerance at 2048 steps.
  path_errata: {batches: 1, paths: 200, steps: 16384, particles: 100}
  particle_errata: {batches: 1, paths: 12, steps: 64, particles: 400000}
  several_assets: {batches: 1, paths: 24, steps: 128, particles: 2000}
