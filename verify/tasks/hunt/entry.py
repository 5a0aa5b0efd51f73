"""`hunt`: what it is asked, and what it answers."""

import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from cases.network import Model
from cases.support.errors import InputError, require_count, unknown
from cases.support.kernels import clock
from cases.support.notebook_progress import shows_progress
from cases.support.reprs import short_repr
from estimators.inspection.enumeration import why_not_enumerable
from estimators.parts.parameters import UnusedParameterWarning
from estimators.protocol import Method
from estimators.registry import MethodLike, Parameters, find_method
from estimators.running.thread_pool import Workers
from verify.planning.settings import checked
from verify.results.atomic_files import write_atomically
from verify.results.entries import Settings
from verify.tasks.hunt.claims import CLAIMS
from verify.tasks.hunt.sampling import Trials
from verify.tasks.hunt.search import MOST_LISTED, Hunter, Searched

_MOST_LINKS = 20


@dataclass(frozen=True)
class Hunt:
    """What a search found, and how far it went.

    Attributes:
        case: the counterexample, as the content of a case file; None if none was `found`.
        searched, undecided: the sums over `spaces`.
        out_of_time: whether `max_seconds` ended the search.
        evidence: "exact" or "sampled", for a counterexample or a suspect.
        suspect: where nothing was proved, a case on which its mean looks wrong, in the form of `case`.
    """

    found: bool
    method: str
    parameters: Mapping[str, Any]
    claim: str
    reason: str
    case: Mapping[str, Any] | None
    searched: int
    undecided: int
    out_of_time: bool
    spaces: tuple[Searched, ...]
    seed: int
    seconds: float
    evidence: str | None = None
    suspect: Mapping[str, Any] | None = None

    def __repr__(self) -> str:
        return short_repr(self, "method", "claim", "found", "evidence", "searched", "out_of_time", "reason")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the counterexample as a case file."""
        if self.case is None:
            raise InputError("no counterexample was found, so there is nothing to save")
        write_atomically(Path(path), json.dumps(self.case, indent=2) + "\n")


@shows_progress("Hunting")
def hunt(
    method: MethodLike,
    claim: str,
    *,
    models: str | Iterable[str] | None = None,
    parameters: Parameters | None = None,
    max_links: int | None = None,
    per_size: int = 200,
    max_seconds: float = 120.0,
    level: float = Settings.level,
    timeout: float | None = None,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Hunt:
    """Look for a small case on which a method is not "unbiased", or its relative error not "bounded" as ε falls.

    Args:
        models: letters among I, S, F and D. By default, all that the method handles.
        max_links: by default 6 for exact moments, and 14 for the sampling that follows them under "unbiased".
        level: the probability that sampling accuses a correct method, in the whole hunt.
        per_size: the cases to try for each model, direction and number of links. Where there are more, `seed` picks.

    >>> result = hunt("zv-minpath", "bounded")
    >>> result.found, len(result.case["links"])
    (True, 3)
    """
    method, start = find_method(method, parameters, timeout), clock()
    if claim not in CLAIMS:
        raise unknown("claim", str(claim), CLAIMS)
    if claim == "unbiased":
        method = method.changed(unbiased=True)  # whatever it declares, that is the claim
    elif reason := why_not_enumerable(method):
        raise InputError(f"{reason}, which a hunt for growth needs")
    limit = _MOST_LINKS if claim == "unbiased" else MOST_LISTED
    if max_links is not None and require_count("max_links", max_links, 1) > limit:
        raise InputError(f"max_links is past the limit of {limit}")
    per_size, seed = require_count("per_size", per_size, 1), require_count("seed", seed, 0)
    level = checked(Settings(level=level, max_seconds=max_seconds)).level
    if claim != "unbiased" and level != Settings.level:
        warnings.warn("level has no effect on a hunt for growth, which samples nothing", UnusedParameterWarning, 3)
    kinds = list(product(_models(method, models), [False, True] if method.directed else [False]))
    with Workers(None) as workers:
        search = Hunter(claim, kinds, Trials(method, seed, level, workers), start, max_seconds, progress)
        found = search.run(max_links, per_size)
    name, tallies, proof = search.name, search.tallies, found is not None and found[1].proof
    extent = _extent(tallies, search.out_of_time)
    return Hunt(
        found=proof,
        method=method.label,
        parameters=method.parameters,
        claim=claim,
        reason=extent if found is None else found[1].reason if proof else f"{found[1].reason} {extent}",
        case=found[0].document(name) if found and proof else None,
        searched=sum(tally.searched for tally in tallies),
        undecided=sum(tally.undecided for tally in tallies),
        out_of_time=search.out_of_time,
        spaces=tuple(tallies),
        seed=seed,
        seconds=clock() - start,
        evidence=found and found[1].evidence,
        suspect=found[0].document(name) if found and not proof else None,
    )


def _models(method: Method, letters: str | Iterable[str] | None) -> list[Model]:
    known = {model.value: model for model in Model}
    wanted = [model.value for model in method.models] if letters is None else list(dict.fromkeys(letters))
    if not wanted:
        raise InputError("give at least one model")
    for letter in wanted:
        if letter not in known:
            raise unknown("model", str(letter), known)
        if known[letter] not in method.models:
            raise InputError(f"{method.name} does not handle {known[letter].description}")
    return [known[letter] for letter in wanted]


def _extent(tallies: list[Searched], out_of_time: bool) -> str:
    """Return in words how far a hunt went that found no counterexample."""
    searched, undecided = sum(t.searched for t in tallies), sum(t.undecided for t in tallies)
    sampled = sum(tally.searched for tally in tallies if tally.evidence == "sampled")
    most = max((tally.links for tally in tallies if tally.searched), default=0)
    sentences = [f"No counterexample among {searched:,} cases of up to {most} links."]
    if sampled:
        sentences.append(f"Of those, {sampled:,} were tried by sampling, which misses a small bias.")
    if undecided:
        sentences.append(f"Another {undecided:,} could not be decided.")
    if out_of_time:
        sentences.append("The time allowed ran out.")
    return " ".join([*sentences, "That is no proof for other cases."])
