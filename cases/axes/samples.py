"""The number of samples that one call asks for."""

from cases.axes.axis import Axis, Family, Point, round_numbers
from cases.axes.rarity import uneven_bridge

_POINTS = [Point(n, eps=0.15, n=n) for n in round_numbers(1000, 262_145)]
AXIS = Axis("n", "n = {}", 100_000, (Family("rarity", uneven_bridge, _POINTS),), logarithmic=True)
