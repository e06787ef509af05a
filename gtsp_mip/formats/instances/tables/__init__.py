"""Instances as tables: points, strokes, arcs or a cost matrix, with clusters in a column or a table of their own."""
