"""Phrases that the terminal and the report share."""

from collections.abc import Iterable

from verify.results import Verdict

MEANINGS = {
    Verdict.HOLDS: "passes every check at this n",
    Verdict.IMPRECISE: "honest, but its standard error is over the target",
    Verdict.OVERCONFIDENT: "its error bars lie",
    Verdict.BIASED: "its mean is proved not to be the truth",
    Verdict.BLIND: "every sample was 0",
    Verdict.ERROR: "it failed, or returned something that is no sample",
    Verdict.UNCHECKED: "the truth is not known closely enough",
    Verdict.UNSUPPORTED: "it does not handle this model",
}


def eps_text(eps: float | None) -> str:
    """The shortest text that reads back as the same ε, with 1e-3 and below in scientific form."""
    if eps is None:
        return "none"
    if eps == 0 or eps > 1e-3:
        return repr(eps).removesuffix(".0")
    mantissa, exponent = next(text for d in range(17) if float(text := f"{eps:.{d}e}") == eps).split("e")
    return f"{mantissa}e{int(exponent)}"


def truth_text(truth: float | None, lower: float | None, upper: float | None) -> str:
    if truth is not None:
        return f"{truth:.4g}"
    return "" if upper is None else f"[{lower:.3g}, {upper:.3g}]"


def breaks_text(breaks_at: float | None, verdicts: Iterable[str]) -> str:
    """A method that was never put to the test must not read as one that passed."""
    found = list(map(Verdict, verdicts))
    if any(verdict.breaks for verdict in found):
        return "yes" if breaks_at is None else f"at ε = {eps_text(breaks_at)}"
    if not any(verdict.honest for verdict in found):
        return "not checked"
    return "no" if all(verdict.honest for verdict in found) else "not where checked"


def growth_text(growth: str, exponent: float | None) -> str:
    return growth if exponent is None else f"{growth} ({exponent:.2g})"
