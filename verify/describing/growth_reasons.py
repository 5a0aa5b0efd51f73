"""The reason for a sweep's growth."""

import math

from verify.assessing.growth.finding import Basis, Finding
from verify.describing.witnesses import witness_text
from verify.results.entries import Growth
from verify.results.notation import number, percent_text

_NO_EVIDENCE = "So a variance that does not grow elsewhere is no evidence."


def growth_reason(finding: Finding, over_eps: bool = True, piloted: bool = False) -> str:
    sentences = [_basis_text(finding, over_eps, piloted)]
    if finding.unsearched and finding.is_level:
        sentences.append(f"No search for rare outcomes was made, as {finding.unsearched}.")
    elif finding.searched and finding.evidence == "sampled" and finding.growth is not Growth.UNDECIDED:
        sentences.append("A search for rare outcomes found none that would change this, but can miss some.")
    if finding.keeps_state:
        sentences.append("State is kept between values of ε, so each growth point was run in a new process.")
    return " ".join(sentences)


def _basis_text(finding: Finding, over_eps: bool, piloted: bool) -> str:
    where, share = f"at ε = {finding.eps or 0:g}", finding.share_of_u or 0.0
    if finding.basis is Basis.VARIANCES:
        return (
            f"{_growth_text(finding, over_eps)} {_points_text(finding, over_eps, piloted)}{_limit(finding, over_eps)}"
        )
    if finding.basis is Basis.WITNESS and finding.witness:
        return (
            f"The relative variance is at least {_listed(finding, over_eps)}. That lower bound grows like "
            f"ε^−{finding.exponent:.2g}. At ε = {finding.witness.eps:g}, {witness_text(finding.witness)}."
        )
    if finding.basis is Basis.NEARLY_EXACT:
        return (
            "The relative variance stays bounded, and may vanish. Its mean is right and its samples hardly vary, with "
            f"a relative variance of {_listed(finding, over_eps)}."
        )
    if finding.basis is Basis.MISSED_VARIANCE and finding.witness:
        missed = "Steering" if finding.evidence == "steered" else "Sampling"
        return (
            f"{missed} misses a part of the variance, which may grow as ε falls even if it is small. "
            f"At ε = {finding.eps:g}, {witness_text(finding.witness)}."
        )
    return {
        Basis.TOO_FEW_POINTS: "Too few values of ε, far enough apart, have an honest, well-measured variance."
        if over_eps
        else "Fewer than three sizes have a variance that is exact or well measured.",
        Basis.ONLY_BOUNDS: "It gives bounds, which have no variance.",
        Basis.FAILURE: f"The method fails {where}: {finding.failure}.",
        Basis.FAILED_SEARCH: f"The search for rare outcomes failed {where}: {finding.failure}. So a variance that does "
        "not grow in its samples is no evidence.",
        Basis.WRONG_MEAN: f"Its mean is {share:.10g} times the truth {where}, so its variance says nothing.",
        Basis.BIASED_CELL: "The method is biased, so its variance says nothing.",
        Basis.WITNESS_OVER_U: f"Its mean is too high {where}. One outcome carries {percent_text(share)} of u.",
        Basis.MISSED_MEAN: f"Its variance is unknown, as steering finds {percent_text(share)} of u {where}.",
        Basis.MISSED_VARIANCE: f"Steering missed a part of the variance. One outcome {where} proves it far larger.",
        Basis.FAR_SAMPLE: f"A search met a sample of about {number(share, 1)} times u {where}, and could not tell how "
        "likely that is. So the variance is unknown.",
        Basis.BROKEN_CELL: f"The method breaks. {_NO_EVIDENCE}",
        Basis.BROKEN_POINT: f"Runs that were added {where} have the verdict {finding.failure}. {_NO_EVIDENCE}",
        Basis.LAST_CELL_UNMEASURED: f"The variance in the last cell is not well measured. {_NO_EVIDENCE}",
    }[finding.basis]


def _growth_text(finding: Finding, over_eps: bool) -> str:
    exponent, error = finding.exponent or 0.0, finding.exponent_error
    power = f"({exponent:.2f} ± {error:.2f})" if error and finding.evidence == "sampled" else f"{exponent:.2g}"
    if finding.growth is Growth.EXPONENTIAL:
        return f"The relative variance grows about {math.exp(exponent):.3g}-fold with each step in size."
    return {
        Growth.VANISHING: "The relative variance falls toward 0.",
        Growth.BOUNDED: "The relative variance stays bounded.",
        Growth.LOGARITHMIC: f"The relative variance grows like (ln 1/ε)^{power}.",
        Growth.POLYNOMIAL: f"The relative variance grows like {'ε^−' if over_eps else 'size^'}{power}.",
        Growth.UNDECIDED: "The relative variance fits no one class of growth.",
    }[finding.growth]


def _points_text(finding: Finding, over_eps: bool, piloted: bool) -> str:
    opening = "Given each pilot, it is" if piloted and over_eps and finding.evidence != "sampled" else "It is"
    return f"{opening} {'exactly' if finding.evidence == 'exact' else 'about'} {_listed(finding, over_eps)}."


def _listed(finding: Finding, over_eps: bool) -> str:
    """Return the finding's points as text. Of more than three, only the first and the last are given."""
    points, digits = finding.points, 4 if finding.evidence == "exact" else 3
    shown = points if len(points) <= 3 else [points[0], points[-1]]
    return ", ".join(f"{number(p.value, digits)} at {'ε =' if over_eps else 'size'} {p.at:g}" for p in shown)


def _limit(finding: Finding, over_eps: bool) -> str:
    """Return a sentence on what this evidence cannot show, or ""."""
    if finding.growth is Growth.UNDECIDED:
        return ""
    if not over_eps:
        return " That speaks for these sizes only."
    if finding.evidence == "sampled":
        return " Sampling cannot prove that this goes on."
    if finding.evidence == "steered" and finding.is_level:
        return " Steering found all of u, but can miss an outcome that carries much of the variance and almost no mean."
    return ""
