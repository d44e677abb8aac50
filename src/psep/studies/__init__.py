"""What is claimed. Each module is a topic: grids, and the figures and claims that read them.

The grids are fixed, at v = r = ρM = 1 unless stated, so that no config changes what a claim means.
The Snakefile imports these modules, so they import nothing heavier than NumPy at the top.
"""

from psep.studies import jams, levels, rods, spreading, switching

PAPER = spreading.TOPIC | levels.TOPIC
BEYOND = rods.TOPIC | switching.TOPIC | jams.TOPIC
TOPICS = {"studies": PAPER, "beyond": BEYOND}  # by the name of their result
FIGURES = PAPER.figures | BEYOND.figures  # every supplementary figure, by name
