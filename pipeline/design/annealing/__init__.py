"""Simulated annealing over whole networks, compiled by Numba, at about a microsecond a trial.

`encoding` turns networks into `records`. `population` runs many a `chain`, and is imported only by a search for least
cost, since Numba is slow to load. A chain tries `moves`, which edit `routes`, and then `balancing` and `costs`.
"""
