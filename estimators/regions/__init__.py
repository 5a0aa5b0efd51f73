"""Witnesses for code that draws real numbers: regions of its uniform numbers in which a sample is far from u.

The host of a user's estimator loads this package by its path, so it imports nothing else of netrel's.
"""
