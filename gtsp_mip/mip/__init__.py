"""The solver-neutral model: named blocks of variables and rows."""
