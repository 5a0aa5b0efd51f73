"""The truths of one run. They are jobs too: a bracket depends on the clock, so a resumed run needs the same one."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial

from cases.compiling import source_digest
from cases.model import Case
from cases.network import Network
from estimators.workers import Workers
from exact.truth import Truth, unreliability
from verify.jobs import Job, digest_of_network
from verify.results import Settings
from verify.runner import Runner
from verify.spreading import Progress


@dataclass
class Truths:
    """Each is found once, within the run's caps."""

    settings: Settings
    runner: Runner
    _found: dict[tuple[Case, float | None], Truth] = field(default_factory=dict)

    def __call__(self, case: Case, eps: float | None) -> Truth:
        if (case, eps) not in self._found:
            self.find([(case, case.at(eps), eps)], lambda share: None)
        return self._found[case, eps]

    def find(self, points: Iterable[tuple[Case, Network, float | None]], progress: Progress) -> None:
        missing = {(case, eps): network for case, network, eps in points if (case, eps) not in self._found}
        caps = self.settings.max_seconds, self.settings.max_memory
        jobs = [
            Job(
                work=partial(_solve, case, eps, *caps),
                returns=Truth,
                inputs=("truth", digest_of_network(network), caps, source_digest(unreliability.__module__)),
                lane="truth",  # each may take all the memory that is allowed
            )
            for (case, eps), network in missing.items()
        ]
        self._found.update(zip(missing, self.runner.run(jobs, progress), strict=True))


def _solve(
    case: Case, eps: float | None, seconds: float | None, memory: float | None, _: Workers, progress: Progress
) -> Truth:
    return unreliability(case, eps, max_seconds=seconds, max_memory=memory, progress=progress)
