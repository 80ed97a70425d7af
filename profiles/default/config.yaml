cores: all
keep-going: true
rerun-incomplete: true
show-failed-logs: true
# The default scheduler's solver does not run on Apple Silicon.
scheduler: greedy
