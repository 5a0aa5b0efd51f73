"""What each verdict means, and its symbol, for the terminal and the report."""

from verify.results.entries import Verdict

MEANINGS = {
    Verdict.HOLDS: "passes every check at this n",
    Verdict.IMPRECISE: "honest, but its standard error is over the target, or its bounds are wide",
    Verdict.OVERCONFIDENT: "its error bars are too small",
    Verdict.BIASED: "its mean is proved not to be the truth, or its bounds exclude it",
    Verdict.BLIND: "every sample was 0",
    Verdict.ERROR: "it failed, or returned something that is not a sample",
    Verdict.UNCHECKED: "the truth is not known closely enough",
    Verdict.UNSUPPORTED: "it does not handle this model",
}
MARKS = dict.fromkeys(Verdict, "✗") | {
    Verdict.HOLDS: "✓",
    Verdict.IMPRECISE: "≈",
    Verdict.UNCHECKED: "?",
    Verdict.UNSUPPORTED: "–",
}
WARNED = "A verdict with ! has an error bar that a witness shows to be far too small."
EVIDENCE = (
    "The growth of the relative variance is exact where it comes from an enumeration or a closed form. "
    "Any other evidence may miss rare outcomes, even after a search for them."
)
