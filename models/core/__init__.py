"""The semantics: an automaton, its table, the reference round, schedules and traces."""
