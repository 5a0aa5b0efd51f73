"""From the fields that a function, a program or a table gives for one run, to a `Reported`."""

import difflib
import math
from collections.abc import Mapping

from cases.support.errors import quoted
from estimators.protocol import NotFiniteError, Reported, SampleError

FORMS = (
    "an estimator returns n samples; or (estimate, std_error); or a mapping with estimate and either std_error or "
    "lower and upper, and optionally confidence, df and n"
)


def reported(fields: Mapping[str, object], shown: str) -> Reported:
    """Return the run that a mapping describes. Unknown keys are ignored, unless they look like misspellings."""
    for name in fields.keys() - set(Reported._fields):
        if near := difflib.get_close_matches(name.lower(), Reported._fields, 1, 0.75):
            raise SampleError(f"it returned the key {quoted(name)}; did you mean {near[0]!r}? In all, {FORMS}")
    given = {name: value for name, value in fields.items() if name in Reported._fields and value is not None}
    numbers = {name: value for name, value in given.items() if isinstance(value, float)}
    has_error = "std_error" in given or given.keys() & {"lower", "upper"}
    if "estimate" not in given or not has_error or len(numbers) < len(given):
        raise SampleError(f"it returned {shown}; {FORMS}")
    if problem := fault(numbers):
        raise (SampleError if math.isfinite(numbers["estimate"]) else NotFiniteError)(f"it returned {problem}")
    return of_numbers(numbers)


def fault(numbers: Mapping[str, float]) -> str | None:
    """Return what is wrong with the fields beside the estimate, as a noun phrase."""
    lower, upper, n = numbers.get("lower"), numbers.get("upper"), numbers.get("n", 1.0)
    if not 0 <= numbers.get("std_error", 0.0) < math.inf:
        return f"a standard error of {numbers['std_error']}"
    if (lower is None) != (upper is None):
        return "only one of lower and upper"
    if lower is not None and upper is not None and not -math.inf < lower <= upper < math.inf:
        return f"the interval [{lower}, {upper}]"
    if not 0 < numbers.get("confidence", 0.95) < 1:
        return f"a confidence of {numbers['confidence']}, which is not between 0 and 1, as 0.95 is"
    if not numbers.get("df", 1.0) > 0:
        return f"a df of {numbers['df']}"
    return None if n >= 1 and float(n).is_integer() else f"an n of {n}, which is not a whole number of at least 1"


def of_numbers(numbers: Mapping[str, float]) -> Reported:
    run = Reported(**numbers)  # type: ignore[arg-type]
    return run._replace(n=run.n and int(run.n), df=None if run.df == math.inf else run.df)
