"""From pseudocode, written as a generator, to the state machine that a table explores."""
