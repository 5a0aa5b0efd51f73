"""From the fields that a function, a program or a table gives for one run, to a `Reported`."""

import difflib
import math
from collections.abc import Mapping
from typing import Any

from cases.support.errors import quoted
from estimators.outside.declaring import OutsideMethod
from estimators.protocol import NotFiniteError, Reported, SampleError

FORMS = (
    "an estimator returns n samples; or (estimate, std_error); or a mapping with estimate and either std_error or "
    "lower and upper, and optionally confidence, df and n; or for bounds, one with lower, upper and confidence 1"
)
NO_ESTIMATE = "lower and upper but no estimate; if they are certain bounds, give them a confidence of 1"
_KEYS = ("estimate", "std_error", "lower", "upper", "confidence", "df", "n")


def reported(fields: Mapping[str, object], shown: str) -> Reported:
    """Return the run that a mapping describes. Unknown keys are ignored, unless they look like misspellings."""
    for name in fields.keys() - set(_KEYS):
        if near := difflib.get_close_matches(name.lower(), _KEYS, 1, 0.75):
            raise SampleError(f"it returned the key {quoted(name)}; did you mean {near[0]!r}? In all, {FORMS}")
    given = {name: value for name, value in fields.items() if name in _KEYS and value is not None}
    numbers = {name: value for name, value in given.items() if isinstance(value, float)}
    has_error = "std_error" in given or given.keys() & {"lower", "upper"}
    if len(numbers) < len(given) or not has_error or not given.keys() & {"estimate", "lower", "upper"}:
        raise SampleError(f"it returned {shown}; {FORMS}")
    if problem := fault(numbers) or missing_estimate(numbers):
        finite = math.isfinite(numbers.get("estimate", numbers.get("upper", 0.0) - numbers.get("lower", 0.0)))
        raise (SampleError if finite else NotFiniteError)(f"it returned {problem}")
    return of_numbers(numbers)


def missing_estimate(numbers: Mapping[str, float]) -> str | None:
    """Return what these fields are, as a noun phrase, if they have no estimate and are not bounds alone."""
    if "estimate" in numbers:
        return None
    if "std_error" in numbers:
        return "a standard error but no estimate"
    return None if numbers.get("confidence") == 1 else NO_ESTIMATE


def fault(numbers: Mapping[str, float]) -> str | None:
    """Return what is wrong with the fields beside the estimate, as a noun phrase."""
    lower, upper, n = numbers.get("lower"), numbers.get("upper"), numbers.get("n", 1.0)
    if not 0 <= numbers.get("std_error", 0.0) < math.inf:
        return f"a standard error of {numbers['std_error']}"
    if (lower is None) != (upper is None):
        return "only one of lower and upper"
    if lower is not None and upper is not None:
        if not math.isfinite(upper - lower):
            return f"the interval [{lower}, {upper}]"
        may_cross = OutsideMethod.precision * abs(upper) if numbers.get("confidence") == 1 else 0.0  # where they meet
        if lower > upper + may_cross:
            return f"the interval [{lower}, {upper}], whose lower end is above its upper one"
    if not 0 < numbers.get("confidence", 0.95) <= 1:
        return f"a confidence of {numbers['confidence']}, which is not between 0 and 1, as 0.95 is"
    if numbers.get("confidence") == 1 and lower is None:
        return "a confidence of 1, which only the bounds lower and upper can have"
    if not numbers.get("df", 1.0) > 0:
        return f"a df of {numbers['df']}"
    return None if n >= 1 and float(n).is_integer() else f"an n of {n}, which is not a whole number of at least 1"


def of_numbers(numbers: Mapping[str, float]) -> Reported:
    """Return the run that these fields describe. Beside bounds, an estimate counts only if it has a standard error."""
    fields: dict[str, Any] = dict(numbers)
    if fields.get("confidence") == 1:
        del fields["confidence"]
        fields["bounds"] = tuple(sorted((fields.pop("lower"), fields.pop("upper"))))
        if "std_error" not in fields:
            fields["estimate"] = sum(min(max(end, 0.0), 1.0) for end in fields["bounds"]) / 2
    run = Reported(**fields)
    return run._replace(n=run.n and int(run.n), df=None if run.df == math.inf else run.df)
