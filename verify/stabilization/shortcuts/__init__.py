"""Quicker searches for the longest wait. Each file opens with its argument for soundness."""
