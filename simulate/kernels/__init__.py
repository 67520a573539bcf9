"""The simulator's two kernels, which are loops that Numba compiles to machine code.

Neither knows any algorithm or goal. Both read the transition table as arrays (`rows`), and the
goal as a circuit of gates (`circuit`). They toss the same coins (`coins`), and so play the same
trials. A *word* is a 64-bit integer that is used as 64 truth values.

- The table walk (`walk`) plays one trial at a time, and a word holds 64 nodes. Its parts are
  `row_cache`, `node_passes`, `node_gates`, `reach`, `milestones` and `vectors`.
- The sliced kernel (`sliced`) plays 64 trials at once. A word holds one node in all of them, and a
  trial's bit is called its *lane*. Its parts are `planes`, `lane_gates`, `lane_figures` and
  `spreading`.

A *member* is a node in the set that the problem computes, such as the MIS. A node is *stable* if
it meets the goal, and it *relapses* if it then ceases to.
"""
