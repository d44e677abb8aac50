"""From runs to tables, measurements and the verdict on whether results were reproduced.

- `gather` joins the runs of a grid into one table.
- `measure` reads the effective velocity and the crossover time off MSD curves.
- `paper` arranges the tables of the paper's two figures.
- `claim_tables` writes the judged claims as Markdown and HTML, and reads them back.
- `reproduction` compares new results with stored ones, through `comparison`, `compare_numbers`
  and `compare_claims`, and writes data/reproduction.md.
- `verdict` holds the headings of that report, and sums it up for the console.
"""
