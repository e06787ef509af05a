"""Computational studies: many isolated runs, a results file that survives anything, and a report."""
