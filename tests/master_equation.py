"""The exact evolution of a few walkers, to test the random process against."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import expm_multiply


def master_equation(start, capacity, length, q, time, wall):
    """The change in Σx² at d = v = 1, exactly but for a far `wall`.

    `start` has the chance of each state, which is the sorted (site, heading) of its walkers.
    """
    states, index, entries = list(start), {state: i for i, state in enumerate(start)}, []
    for state in states:  # grows as new states are found
        for i, (site, heading) in enumerate(state):
            for direction, chance in ((heading, 1 - q), (-heading, q)):
                target, ahead = site + direction, site + length * direction
                rate = chance * (1 - sum(other == ahead for other, _ in state) / capacity)
                if rate and abs(target + 0.5) < wall:
                    new = tuple(sorted([*state[:i], (target, direction), *state[i + 1 :]]))
                    if new not in index:
                        index[new] = len(states)
                        states.append(new)
                    entries += [
                        (index[new], index[state], rate),
                        (index[state], index[state], -rate),
                    ]
    rows, columns, rates = zip(*entries, strict=True)
    generator = coo_array((rates, (rows, columns)), shape=(len(states),) * 2).tocsr()
    before = np.array([start.get(state, 0) for state in states], dtype=float)
    squares = [sum((site + 0.5) ** 2 for site, _ in state) for state in states]
    return (expm_multiply(time * generator, before) - before) @ squares
