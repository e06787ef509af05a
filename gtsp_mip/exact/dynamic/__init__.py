"""The dynamic program over sets of clusters."""
