"""What the tests of readers ask of a case."""

import cases
import exact


def links_of(case):
    """Such as "a-b b-c", or "a>b" for arcs; sorted."""
    pairs = [(case.nodes[link.tail].id, case.nodes[link.head].id) for link in case.links]
    return " ".join(sorted(">".join(pair) if case.directed else "-".join(sorted(pair)) for pair in pairs))


def warnings_in(case):
    return " ".join(cases.describe(case).warnings)


def u_of(case, eps=0.1):
    return exact.unreliability(case, eps if case.uses_eps else None).unreliability


def unused_in(case):
    """The one warning about what was not used, or ""."""
    (warning,) = [text for text in case.reading.warnings if text.startswith("Not used")] or [""]
    return warning
