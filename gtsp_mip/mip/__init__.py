"""The solver-neutral model: named blocks of variables and rows. Imports nothing else of the package."""
