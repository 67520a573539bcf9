"""Bounds on the time to an MIS that hold on every graph: `risk --property stabilizes`.

Each of `phases`, `doubling` and `restarts` is one written proof. It checks that proof's conditions
on the algorithm's table, and then evaluates its formula. See proofs_notes/time-bounds.md.
"""
