"""Runs as Boolean circuits, and Z3 behind a time limit."""
