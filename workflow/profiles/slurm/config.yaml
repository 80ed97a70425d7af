# Needs the `slurm` extra. Each rule states its own threads and memory.
executor: slurm
jobs: 100
keep-going: true
rerun-incomplete: true
show-failed-logs: true
scheduler: greedy
scheduler-subsample: 100
latency-wait: 60
# squeue also works on clusters that keep no accounting database.
slurm-status-command: squeue
default-resources:
  runtime: 240
