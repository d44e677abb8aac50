"""The runs behind the claims and the supplementary figures.

They are fixed, at v = r = ρM = 1 unless stated, so that no config can change what a claim means.
"""

import math
from typing import Any

PULSE = {"phi": 0.3, "beta": 10}
LATTICES = {"model": ["continuum", "lattice"], "update": ["continuous", "synchronous"]}

STUDIES: dict[str, dict[str, Any]] = {
    "dilute": {"phi": [0.001, 0.01], "beta": 10, "t_end": 100, "tolerance": 1e-5},
    "crowding": {"phi": [0.1, 0.2, 0.3, 0.4, 0.5], "beta": [1, 2, 4, 10, math.inf], "t_end": 1e4},
    "late": {"phi": [0.1, 0.3, 0.5], "beta": 10, "times": [100, 1e3, 1e4], "tolerance": 2e-6},
    "ballistic": {
        "phi": {"start": 0.05, "stop": 0.95, "num": 10},
        "beta": [1, 10],
        "times": [1e-4, 2e-4, 4e-4],
    },
    "profiles": {
        **PULSE,
        "exclusion": [True, False],
        "times": {"start": 0, "stop": 4, "num": 161},
        "snapshots": 161,
        "tolerance": 1e-5,
    },
    "lattice": {**PULSE, **LATTICES, "spacing": [0.00625, 0.0125, 0.025, 0.05], "t_end": 10},
    "scheme": {
        "model": ["continuum", "ftcs"],
        "phi": [0.1, 0.3, 0.5, 0.7],
        "beta": 10,
        "dx": 0.02,
        "dt": [2e-4, 5e-3],
        "times": [1, 3, 10],
    },
    "plain_walk": {  # q = 1/2
        "model": "lattice",
        "update": "synchronous",
        "phi": [0.1, 0.5, 0.9],
        "beta": 10,
        "spacing": 0.05,
        "reversal_rate": 10,
        "times": [0.05, 0.5, 5, 50],
    },
    "walkers": {
        **PULSE,
        "model": ["continuum", "lattice", "walkers"],
        "spacing": 0.05,
        "capacity": [1, 2, 4, 16],
        "replicas": 8000,
        "t_end": 10,
    },
    "dense": {
        **LATTICES,
        "phi": [0.6, 0.9],
        "beta": 10,
        "spacing": [0.02, 0.05, 0.1],
        "tolerance": 1e-4,
        "t_end": 100,
    },
}
