"""Getting the results of jobs: from a checkpoint where they are stored, and otherwise from threads or a cluster."""

import threading
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, Self, TypeVar

from cases.errors import InputError
from estimators.workers import Workers
from verify.checkpoint import Checkpoint
from verify.cluster import Cluster
from verify.jobs import Done, Job
from verify.spreading import Progress, costliest_first, spread

R = TypeVar("R")

_MANY = 32  # jobs for each worker


class Runner:
    """`reused` counts the results that came from the checkpoint, by their type."""

    def __init__(
        self, workers: int | None = None, scheduler: str | None = None, checkpoint: Checkpoint | None = None
    ) -> None:
        if workers is not None and scheduler is not None:
            raise InputError("workers applies to this machine; with a scheduler, the cluster's own workers run")
        self._checkpoint, self._exits = checkpoint, ExitStack()
        self._workers = self._exits.enter_context(Workers(workers))
        self._cluster = None if scheduler is None else self._exits.enter_context(Cluster(scheduler))
        self.reused: Counter[Any] = Counter()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    def run(self, jobs: Sequence[Job[R]], progress: Progress = lambda share: None) -> list[R]:
        stored = {job: done for job in jobs if self._checkpoint and (done := self._checkpoint.load(job))}
        self.reused.update(job.returns for job in stored)
        costs = {job: job.cost for job in jobs if job not in stored}
        left = sum(costs.values()) / (sum(job.cost for job in jobs) or 1.0)
        lanes = {job.lane: threading.Lock() for job in costs if job.lane}

        # A few jobs share one pool for their replications, so that a lone job has every core too. Many get a thread
        # each, the costly beside the cheap: those are mostly Python, and would wait on one another for the GIL.
        many = len(costs) >= _MANY * self._workers.count and not lanes
        workers = self._workers.inline() if many else self._workers

        def report(share: float) -> None:
            progress(1 - left * (1 - share))

        def perform(job: Job[R], advance: Progress) -> Done:
            with lanes[job.lane] if job.lane else ExitStack():
                advance(0.0)  # the run may have stopped during the wait
                return job.perform(workers, advance)

        if self._cluster:
            stored |= self._cluster.spread(costs, report, self._save)
        else:
            ordered = costliest_first(costs) if many else costs
            stored |= spread(perform, ordered, workers.count, report, self._save, from_both_ends=many)
        return [stored[job].result for job in jobs]

    def _save(self, job: Job[Any], done: Done) -> None:
        if self._checkpoint:
            self._checkpoint.save(job, done)
