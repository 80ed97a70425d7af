# The default run. An overlay such as quick.yaml changes only the keys that it names.
# Sizes stand where they are used: a study's in its topic, a notebook's in its parameters cell.
results: results
seed: 1901
engine: compiled
