"""The compiled steps. They know nothing of the phases that use them.

Start at `annealing.anneal`, which makes the moves. `records.py` explains the data and the terms.
"""
