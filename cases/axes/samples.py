"""The number of samples that one call asks for."""

from cases.axes.axis import Axis, Family, Point, round_numbers
from cases.axes.links import padded_pair
from cases.axes.unreliability import parallel_links

_FAMILIES = (
    # Most samples fail, and all in the same way, so a count of them overflows early.
    Family("unreliability", parallel_links, [Point(n, eps=0.91, n=n) for n in round_numbers(1000, 262_145)]),
    # A batch is often sized by the number of links.
    Family("links", padded_pair, [Point(n, 130, n=n) for n in round_numbers(1000, 16_385)]),
)
AXIS = Axis("n", "n = {}", 100_000, _FAMILIES, logarithmic=True)
