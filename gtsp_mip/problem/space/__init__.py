"""Coordinates: the costs that follow from them, and clusters and instances that are made from them."""
