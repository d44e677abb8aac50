"""From runs to tables, measurements and the verdict on whether results were reproduced.

- `gather` joins the runs of a grid into one table.
- `measure` reads the effective velocity and the crossover time off MSD curves.
- `paper` arranges the tables of the paper's two figures.
- `claim_tables` writes the judged claims as Markdown and HTML.
- `reproduction` compares new results with stored ones, through `comparison`, and writes the
  outcome to data/reproduction.json and data/reproduction.md.
- `verdict` reads that outcome, for the target `check`, the console and Snakemake's report.
"""
