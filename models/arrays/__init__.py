"""The table, a round and formulas on NumPy arrays."""
