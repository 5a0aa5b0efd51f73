"""The claim that a method is unbiased, put to a case by sampling it as a sweep's cell does."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from cases.model import Case
from estimators.protocol import Method
from estimators.running.thread_pool import Workers
from exact.truth import unreliability
from verify.assessing.assessment import Assessment, assess_cell, threshold_of
from verify.assessing.causes import Cause
from verify.assessing.checks import Check
from verify.describing.reasons import cell_reason
from verify.measuring.evidence import CellEvidence
from verify.measuring.measurement import measure
from verify.measuring.reference import Reference
from verify.planning.plan import Plan
from verify.results.entries import Settings, Verdict
from verify.tasks.hunt.claims import UndecidedError

COMMON_EPS = 0.45  # where every link of a small case matters, and samples have little noise
_SCREEN = Settings(n=500, replications=20, tolerance=1e-6, max_outcomes=0)
_TRIAL = Settings(n=2000, replications=100, tolerance=1e-6)
_WORTH_A_TRIAL = 2.5  # standard errors


class Refutation(NamedTuple):
    """Why a claim is false. Without `proof` it is only a suspicion."""

    reason: str
    evidence: str
    proof: bool = True


@dataclass
class Trials:
    """A short screening run picks the cases that get a trial, which has fresh samples.

    Trial k is held to the level over k(k + 1), so that all of them together are held to the level.
    """

    method: Method
    seed: int
    level: float
    workers: Workers
    _count: int = 0

    def refutation(self, case: Case, eps: float, low_too: bool) -> Refutation | None:
        """Screen the case, and try it if the method fails or its mean looks too high; with `low_too`, or too low."""
        cell = self._assessed(case, eps, replace(_SCREEN, seed=self.seed)).cell
        if cell.verdict is Verdict.UNSUPPORTED:
            raise UndecidedError(cell.reason)
        miss = 0.0 if cell.estimate is None else cell.estimate - (cell.truth or 0.0)
        allowed = _WORTH_A_TRIAL * (cell.std_error or 0.0) + 1e-6 * (cell.upper or 0.0)
        suspicious = cell.verdict in (Verdict.ERROR, Verdict.BIASED) or (abs(miss) if low_too else miss) > allowed
        return self.trial(case, eps) if suspicious else None

    def trial(self, case: Case, eps: float) -> Refutation | None:
        """Run the case as a cell of a sweep, and return what that shows against the method being unbiased."""
        self._count += 1
        level, seed = self.level / self._count / (self._count + 1), self.seed + self._count * 2**32
        assessment = self._assessed(case, eps, settings := replace(_TRIAL, seed=seed, level=level))
        cell = assessment.cell
        where = "" if cell.eps is None else f"At ε = {cell.eps:g}: "
        reason = where + cell_reason(assessment, settings)
        if cell.verdict in (Verdict.BIASED, Verdict.ERROR):
            exactly = assessment.cause in (Cause.WRONG_EXACT_MEAN, Cause.WRONG_MEAN_OF_TWO, Cause.WRONG_BOUNDS)
            return Refutation(reason, "exact" if exactly else "sampled")
        if cell.exact_mean is not None:
            wrong = abs(cell.exact_mean - (cell.truth or 0.0)) > self.method.precision * (cell.truth or 0.0)
            return Refutation(reason, "exact") if wrong else None
        if Check.POOLED in cell.failed_checks and cell.estimate is not None and cell.truth is not None:
            side = "low, which samples cannot prove" if cell.estimate < cell.truth else "high, though short of a proof"
            said = f"it reports {cell.estimate:.4g} ± {cell.std_error:.2g} against a truth of {cell.truth:.4g}"
            return Refutation(f"{where}{said}. That is only a suspicion: its mean looks too {side}.", "sampled", False)
        return None

    def _assessed(self, case: Case, given: float, settings: Settings) -> Assessment:
        eps = given if case.uses_eps else None
        truth, plan = unreliability(case, eps), Plan(case, eps, case.at(eps), None, self.method, settings)
        reference = Reference(truth.lower, truth.upper, settings.tolerance)
        evidence = CellEvidence.of(plan, reference, measure(plan, reference, self.workers, lambda share: None))
        return assess_cell(evidence, threshold_of([evidence], settings), settings)
