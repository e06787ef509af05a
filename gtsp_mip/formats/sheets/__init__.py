"""Workbooks and DataFrames. Each is read as the CSV text that it would give, so that one reader serves all tables."""
