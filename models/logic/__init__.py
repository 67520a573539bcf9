"""What is asked of a run: formulas, properties and problems."""
