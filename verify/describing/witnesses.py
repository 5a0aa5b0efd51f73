"""What a witness shows, in the terms of the code that made it."""

import math
from collections.abc import Sequence
from itertools import groupby

from verify.results.entries import Draw, Witness
from verify.results.notation import number, percent_text

_NEVER = 0.01  # times that a run expects to meet an outcome
_MOST_GROUPS = 5  # of draws that a sentence names


def witness_text(witness: Witness, n: int | None = None) -> str:
    """Return a clause on a witness. Of an outcome, with `n`, it also says how often a run meets it."""
    if not witness.draws:
        probability = number(witness.probability, 2) if witness.probability else f"1e{witness.log10_probability:.0f}"
        text = f"an outcome of probability {probability} carries {percent_text(witness.share)} of u"
        if not n:
            return text
        return f"{text}; runs of {n:,} {'never' if witness.probability * n < _NEVER else 'seldom'} meet it"
    what = "a sample" if witness.samples == 1 else f"the estimate from {witness.samples:,} samples"
    log10_region = sum(math.log10(draw.probability or 5e-324) for draw in witness.draws)
    verb = "is" if witness.log10_probability - log10_region > -0.5 else "can be"
    times = witness.value / (witness.truth or math.nan)
    return (
        f"when {_draws_text(witness.draws)}, {what} {verb} {number(times, 2)} times u. So the relative variance is at "
        f"least {number(witness.relative_variance_at_least, 2)}, with {100 * witness.confidence:g}% confidence"
    )


def _draws_text(draws: Sequence[Draw]) -> str:
    """Return the conditions on some draws. Those of one line that are alike are named together.

    >>> top = [Draw(call="rng.normal", line="a.py:3", number=k, below=1.0, probability=1e-6, above=0.0) for k in (2, 4)]
    >>> _draws_text(top)
    'draws 2 and 4 of `rng.normal` (a.py:3) are both in their top 1e-6'
    """
    clauses = []
    for (call, line, where), group in groupby(draws, lambda draw: (draw.call, draw.line, _range_text(draw))):
        *others, last = numbers = [str(draw.number) for draw in group]
        source = f"of `{call}` ({line})" if line else f"of `{call}`"
        if others:
            every = "both" if len(numbers) == 2 else "all"
            clauses.append(f"draws {', '.join(others)} and {last} {source} are {every} {where.format('their')}")
        else:
            clauses.append(f"draw {last} {source} is {where.format('its')}")
    if len(clauses) > _MOST_GROUPS:
        clauses[_MOST_GROUPS - 1 :] = ["the witness's other `draws` are in their ranges"]
    return ", and ".join(clauses)


def _range_text(draw: Draw) -> str:
    """Return where a draw lies, with a place for "its" or "their"."""
    size = number(draw.probability, 1 if draw.probability < 0.01 else 2)
    if min(draw.above, draw.below) > draw.probability / 100:
        if draw.probability < 0.01:
            quantile = number(draw.below, 3) if draw.above > 0.01 else f"1 − {number(draw.above, 1)}"
            return f"in a range of probability {size} at {{}} quantile {quantile}"
        return f"between {{}} quantiles {number(draw.below, 2)} and {number(draw.below + draw.probability, 2)}"
    return f"in {{}} {'bottom' if draw.above > draw.below else 'top'} {size}"
