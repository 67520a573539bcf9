"""The least bound on stabilization, or a run that loops without stabilizing.

A run's *wait* starts in the round of the adversary's last move. It is the number of consecutive
rounds at whose end the goal is not reached and the run has had no conflict. The least bound is the
longest wait plus one.

`strategies.py` lists the searches for the longest wait, and `check.py` turns their bounds into a
verdict. `plain.py` has the searches that use no shortcut.
"""
