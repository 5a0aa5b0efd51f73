"""The sentences on a cell whose runs give bounds."""

from verify.assessing.causes import Cause
from verify.measuring.bounds import Bounds, Pair
from verify.measuring.reference import Reference
from verify.results.notation import percent_text


def bounds_sentences(bounds: Bounds, cause: Cause, target: float) -> list[str]:
    """Return what is wrong, and then the evidence. With a cause that is about an estimate, it is only a remark."""
    reference, count = bounds.reference, len(bounds)
    digits = _telling_digits(bounds.weakest, reference)
    pair, truth = _pair_text(bounds.weakest, digits), _truth_text(reference, digits)
    if cause is Cause.WRONG_BOUNDS:
        which = f"In {len(bounds.excluding)} of {count} runs its bounds" if count > 1 else "Its bounds"
        return [f"{which} exclude the truth, which proves them wrong", f"It reports {pair} against {truth}"]
    if cause is Cause.BOUNDS_IN_BRACKET:
        return ["The truth's bracket is too wide to check its bounds", f"It reports {pair} against {truth}"]
    width = percent_text(bounds.width)
    if count == 1:
        held = f"Its bounds {pair} hold {truth}, with a width of {width}"
    else:
        held = f"Its bounds hold {truth} in all {count} runs, with a mean width of {width}. The widest are {pair}"
    fault = {
        Cause.WIDE_BOUNDS: f"Its bounds are wider than twice the target of {100 * target:g}%",
        Cause.ROUGH_BOUNDS: f"Its bounds have too few digits for the target of {100 * target:g}%",
    }.get(cause, "")
    return [fault, held, "They hold it only if they are taken as rounded" if bounds.need_rounding else ""]


def _telling_digits(bounds: Pair, reference: Reference) -> int:
    """Return the digits that tell the ends and the truth apart, where they differ by more than rounding."""
    values = *bounds, reference.lower, reference.upper

    def distinct(digits: int) -> int:
        return len({f"{value:.{digits}g}" for value in values})

    return next(digits for digits in range(4, 9) if distinct(digits) >= distinct(8))


def _pair_text(pair: Pair, digits: int) -> str:
    return f"[{pair[0]:.{digits}g}, {pair[1]:.{digits}g}]"


def _truth_text(reference: Reference, digits: int) -> str:
    name, lower, upper = "given truth" if reference.given else "truth", reference.lower, reference.upper
    if f"{lower:.{digits}g}" == f"{upper:.{digits}g}":
        return f"a {name} of {lower:.{digits}g}"
    return f"a {name} in {_pair_text((lower, upper), digits)}"
