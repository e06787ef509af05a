"""Instances, the variants posed on them, and results. Imports nothing else of the package."""
