"""The dynamic program for identical vehicles at one depot: the best route for each set, and then the best partition.

Throughout, a customer is known by its bit, and a set of customers is the sum of their bits.
"""
