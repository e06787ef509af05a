"""Data as users hold it in Python. pandas and NetworkX are never imported here."""
