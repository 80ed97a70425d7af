keep-going: true
rerun-incomplete: true
show-failed-logs: true
# The default scheduler's solver does not run on Apple Silicon.
scheduler: greedy
# Or each round would size every waiting job, and a sweep's time would grow as its square.
scheduler-subsample: 20

# Snakemake lets this profile beat the user's own, so it takes all cores only if theirs sets no limit.
__use_yte__: true
__definitions__:
  - import os, sys
  - from snakemake.cli import parse_args
  - has_profile = "SNAKEMAKE_PROFILE" in os.environ or any(word.startswith("--prof") for word in sys.argv)
  - theirs = has_profile and parse_args(["--workflow-profile=none", *sys.argv[1:]])[1]
?if not (theirs and (theirs.cores or theirs.jobs)):
  cores: all
