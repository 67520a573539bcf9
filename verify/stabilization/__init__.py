"""The least bound on stabilization, or a run that loops without stabilizing.

A run's *wait* is the number of rounds, from that of the adversary's last move on, that end with no
conflict so far and with the goal not reached. The least bound is the longest wait plus one.

`strategies.py` lists the searches for the longest wait, and `check.py` turns their bounds into a
verdict. `plain.py` has the searches that use no shortcut.
"""
