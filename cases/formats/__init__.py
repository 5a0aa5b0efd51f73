"""Readers of other programs' network files.

Each gives a `Topology`: what the file says, as text. `building` then gives its attributes their meaning.
"""
