"""A program in any language as a method. It is run without a shell, once for each replication."""

import json
import math
import os
import re
import shutil
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from cases.network import Floats, Model, Network
from cases.parts import FORMAT, FORMAT_WITH_FEATURES
from cases.support.command_lines import split_words
from cases.support.errors import InputError, located, quoted, unknown
from estimators.outside.child import Child
from estimators.outside.declaring import OutsideMethod
from estimators.outside.limits import require_network_within
from estimators.outside.locating import hash_seed
from estimators.outside.returned import reported
from estimators.outside.sources import digest_of
from estimators.protocol import Generator, NotFiniteError, Reported, SampleError, Sampler

_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_PLACEHOLDERS = ("case", "links", "eps", "n", "seed")
_BYTES_PER_SAMPLE = 100


class Program(OutsideMethod):
    """A method that runs a command template, in which {case} or {links}, {eps}, {n} and {seed} are filled in.

    It prints n samples, an estimate and its standard error, or a JSON object. docs/your-estimator.md has the details.
    The other arguments are those of `declare`.
    """

    whole_runs = True

    def __init__(
        self,
        template: str,
        *,
        models: str | Iterable[str] = "I",
        directed: bool = False,
        signed: bool = False,
        independent: bool = True,
        unbiased: bool = True,
        limits: Mapping[str, float] | None = None,
        features: str | Iterable[str] = (),
    ) -> None:
        self.name = template
        with located(f"the program {quoted(template)}"):
            self.adopt(
                {
                    "models": models,
                    "directed": directed,
                    "signed": signed,
                    "independent": independent,
                    "unbiased": unbiased,
                    "limits": {} if limits is None else limits,
                    "features": features,
                }
            )
            try:
                self.template = split_words(template)
            except ValueError as error:
                raise InputError(str(error).lower()) from None
            self.used = set(_PLACEHOLDER.findall(template))
            for name in sorted(self.used - set(_PLACEHOLDERS)):
                raise unknown("placeholder", name, _PLACEHOLDERS)
            if not {"n", "seed"} <= self.used:
                raise InputError("it must be given {n} and {seed}")
            if "links" in self.used and (self.models != (Model.INDEPENDENT,) or directed or self.features):
                raise InputError("{links} holds undirected connectivity with independent links only; use {case}")
            if shutil.which(self.template[0]) is None:
                raise InputError(f"{quoted(self.template[0])} is not found, or cannot be executed")
        self.folder, self.hash_seed = os.getcwd(), hash_seed()
        self._code = list(self.sources.values())

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Check that a worker has the same program. It may be built for one machine, so it is never sent."""
        vars(self).update(state)
        self.folder = self.folder if os.path.isdir(self.folder) else os.getcwd()
        if list(self.sources.values()) != self._code:
            raise InputError(f"a worker lacks the program {quoted(self.name)}, or has another version of its files")

    @property
    def fingerprint(self) -> str | None:
        return repr((self._code, self.folder, self.timeout, self.hash_seed))

    @property
    def sources(self) -> dict[str, str]:
        """The executable, and each word of the template that names a file."""
        first, *others = self.template
        words = [
            first if os.path.dirname(first) else shutil.which(first) or "",
            *(w.rpartition("=")[2] for w in others),
        ]
        return {file: digest_of(file) for word in words if os.path.isfile(file := os.path.join(self.folder, word))}

    @property
    def words(self) -> list[str] | None:
        flags = {"directed": self.directed, "signed": self.signed}
        flags |= {"dependent": not self.independent, "consistent": not self.unbiased}
        traits = [model.value for model in self.models] + [word for word, on in flags.items() if on] + [*self.features]
        declared = ",".join(traits + [f"{name}={limit!r}" for name, limit in self.limits.items()])
        return ["--program", self.name, *([] if declared == "I" else ["--declare", declared]), *self.timeout_words]

    def unsupported(self, network: Network) -> str | None:
        no_eps = "eps" in self.used and network.eps is None
        return super().unsupported(network) or ("the program takes {eps}, and this case has none" if no_eps else None)

    def prepare(self, network: Network, rng: Generator) -> Sampler:
        require_network_within(self.limits, network)
        return _ProgramSampler(self, network)


class _ProgramSampler(Sampler):
    def __init__(self, program: Program, network: Network) -> None:
        self._program, self._eps = program, network.eps
        writers = {"case": _case_text, "links": _links_text}
        self._files = {name: write(network) for name, write in writers.items() if name in program.used}
        self._first_call, self._failure = threading.Lock(), ""
        self._pairs: bool | None = None

    def sample(self, n: int, rng: Generator) -> Floats:
        raise NotImplementedError("a program may give no samples, so only `timed_sample` can serve")

    def timed_sample(self, n: int, rng: Generator, stopping: threading.Event) -> tuple[Floats | Reported, float]:
        seed, start = int(rng.integers(1, 2**31)), time.perf_counter()
        try:
            output = self._run(n, seed, stopping)
            seconds = time.perf_counter() - start
            repeats = self._program.repeats_first_call and self._first_call.acquire(blocking=False)
            if repeats and self._run(n, seed, stopping) != output:
                self.reproducible = False
            parsed = _parsed(output, n)
            if n == 2 and not isinstance(parsed, Reported) and self._prints_pairs(stopping):
                return _parsed(output, 4), seconds
            return parsed, seconds
        except SampleError as error:
            self._failure = self._failure or str(error)
            raise

    def _prints_pairs(self, stopping: threading.Event) -> bool:
        """Return whether its two numbers are an estimate and an error. If they are samples, n = 4 gives four."""
        if self._pairs is None:
            self._pairs = len(self._run(4, 1, stopping).split()) != 4
        return self._pairs

    def _run(self, n: int, seed: int, stopping: threading.Event) -> bytes:
        """Run the program once, on its own copy of the input files, and return what it printed."""
        scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)  # Windows keeps a file that is still open
        with scratch as folder, tempfile.TemporaryFile() as output:
            values = {"eps": repr(self._eps), "n": str(n), "seed": str(seed)}
            for name, text in self._files.items():
                values[name] = str(path := Path(folder, "case.json" if name == "case" else "links.txt"))
                path.write_text(text, encoding="utf-8")
            words = [_PLACEHOLDER.sub(lambda match: values[match[1]], word) for word in self._program.template]
            environment = os.environ | {"PYTHONHASHSEED": self._program.hash_seed}
            child = Child(words, stdin=subprocess.DEVNULL, stdout=output, cwd=self._program.folder, env=environment)
            child.max_bytes = self._program.max_bytes
            waiter = threading.Thread(target=child.process.wait, daemon=True)
            waiter.start()

            def ready(seconds: float) -> bool:
                waiter.join(seconds)
                if self._failure:
                    raise SampleError(self._failure)
                if os.fstat(output.fileno()).st_size > 10**5 + _BYTES_PER_SAMPLE * n:
                    raise SampleError(f"it printed far more than {n:,} numbers")
                return not waiter.is_alive()

            child.wait(ready, self._program.timeout, stopping.is_set)
            if child.process.returncode:
                raise child.death()
            child.end()
            output.seek(0)
            return output.read()


def _parsed(output: bytes, n: int) -> Floats | Reported:
    text = output.decode("utf-8-sig", errors="replace").strip()
    if text.startswith("{"):
        try:
            return reported(json.loads(text, parse_int=float), quoted(text))
        except (ValueError, RecursionError):
            raise SampleError(f"it printed {quoted(text)}, which is not a JSON object") from None
    words = text.split()
    try:
        numbers = np.array(list(map(float, words)))
    except ValueError as error:
        raise SampleError(f"it printed {str(error).partition(': ')[2][:60]}, which is not a number") from None
    if len(numbers) == n:
        return numbers
    if len(numbers) != 2:
        raise SampleError(f"it printed {len(numbers):,} numbers: neither {n:,} samples nor an estimate and its error")
    if not 0 <= numbers[1] < math.inf:
        kind = SampleError if math.isfinite(numbers[0]) else NotFiniteError
        raise kind(f"it printed a standard error of {numbers[1]}")
    return Reported(float(numbers[0]), float(numbers[1]))


def _links_text(network: Network) -> str:
    lines = [
        f"{network.node_count} {len(network.links)} {len(network.terminals)}",
        " ".join(map(str, network.terminals)),
    ]
    lines += [f"{a} {b} {fail!r}" for (a, b), fail in zip(network.links.tolist(), network.fail.tolist(), strict=True)]
    return "\n".join(lines) + "\n"


def _case_text(network: Network) -> str:
    """Return a case file with numbers for its probabilities, and 0, 1, ... for its ids."""
    links: list[dict[str, Any]] = []
    for index, (first, end) in enumerate(pairwise(network.level_start)):
        table = dict(zip(network.level_capacity[first:end].tolist(), network.level_probability[first:end], strict=True))
        states = {"fail": network.fail[index]} if len(network.terminals) else {"capacity": table}
        links.append({"id": index, "from": int(network.links[index, 0]), "to": int(network.links[index, 1])} | states)
    if network.max_length is not None:
        links = [link | {"length": length} for link, length in zip(links, network.length.tolist(), strict=True)]
    loadings = [{"loading": a} for a in network.loading.tolist()] or [{}] * (len(links) + len(network.shock_strike))
    hits = list(zip(network.shock_link.tolist(), network.shock_capacity.tolist(), strict=True))
    spans = zip(network.shock_strike, pairwise(network.shock_start), loadings[len(links) :], strict=True)
    document: dict[str, Any] = {
        "format": FORMAT_WITH_FEATURES if network.features else FORMAT,
        "directed": network.directed,
        "nodes": [{"id": node} for node in range(network.node_count)],
        "links": [link | loading for link, loading in zip(links, loadings, strict=False)],
        "shocks": [{"fail": strike, "links": dict(hits[a:b])} | more for strike, (a, b), more in spans if a < b],
    }
    if len(network.suppliers):
        document["supplied_by"] = network.suppliers.tolist()
    if network.max_length is not None:
        document["max_length"] = network.max_length
    if len(network.terminals):
        return json.dumps(document | {"terminals": network.terminals.tolist()})
    amounts = {"supply": network.supply.tolist(), "demand": network.demand.tolist()}
    nonzero = {key: {node: v for node, v in enumerate(values) if v} or {0: 0} for key, values in amounts.items()}
    return json.dumps(document | nonzero)
