"""One round of the network, and formulas, on NumPy arrays.

An array has a row for each node and a column for each configuration of one graph. A state is its
number in the table. A node that is not awake has a negative number, ASLEEP or CRASHED.
"""
