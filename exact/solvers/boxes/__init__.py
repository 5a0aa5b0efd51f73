"""Bounds from boxes of states (Doulliez and Jamoulle 1972), for any question on a network of any width.

A box gives each link and shock a range of states. If its best state fails, all of it fails. Otherwise that state has a
certificate: links that suffice, with the capacity that each must have. Either all of them hold, or some one is the
first that does not, and that splits the box. `box` holds a box, `paths` and `flows` find certificates, and
`splitting` searches the boxes.
"""
