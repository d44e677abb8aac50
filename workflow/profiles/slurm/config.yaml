# snakemake --profile workflow/profiles/slurm; see docs/cluster.md.
# Threads, memory and time come from the rules. The partition and the account are yours to give.
executor: slurm
jobs: 100          # in the queue at once
cores: 8           # the most that one job asks for
local-cores: 2     # for the cheap rules, which run where Snakemake does
retries: 2         # each with twice the memory and time
keep-going: true
rerun-incomplete: true
latency-wait: 60   # seconds for a shared file system to show a new file

# Most jobs take seconds, less than their wait in a queue, so several share one allocation.
groups:
  - solve=curves
  - figure=notebooks
  - sweep=sweeps
  - quick_look=sweeps
group-components:
  - curves=8
  - short_batches=8
  - notebooks=6
