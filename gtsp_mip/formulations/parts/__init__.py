"""The index sets and the rows that several formulations share. A user names none of these."""
