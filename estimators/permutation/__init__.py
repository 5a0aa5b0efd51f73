"""Permutation Monte Carlo and its refinements.

Every link starts failed and is repaired at an exponential time of rate −ln q, so that it is still failed at time 1
with probability q. Given the order of the repairs, the time until the network works is a sum of exponential times,
and a sample is the probability that this sum exceeds 1.
"""
