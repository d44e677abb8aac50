"""The problem that the parameters of a run define: its pulse, its output times and its sites.

All of this shapes a run's numbers, so it is part of the hash of every solver that uses it.
"""
