"""What a user says that an estimator can do."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self, TypeVar

from cases.network import FEATURES, MAX_LENGTH, SUPPLIED_BY, Model, Network
from cases.support.errors import InputError, quoted, unknown
from estimators.outside.limits import checked_limits
from estimators.protocol import Method

T = TypeVar("T")

_DECLARATIONS = ("models", "directed", "signed", "independent", "unbiased", "limits", "black_box", "features")
# A common hazard is left out: a black box that draws its own states could not know of it.
_EVERY_MODEL = {"models": "ISFD", "directed": True, "features": [SUPPLIED_BY, MAX_LENGTH]}
DEFAULT_TIMEOUT = 120.0  # seconds for one call


def declare(
    *,
    models: str | Iterable[str] | None = None,
    directed: bool | None = None,
    signed: bool = False,
    independent: bool = True,
    unbiased: bool = True,
    limits: Mapping[str, float] | None = None,
    black_box: bool = False,
    features: str | Iterable[str] | None = None,
) -> Callable[[T], T]:
    """Return a decorator for a function or a class. It only sets the attribute `netrel` to these arguments.

    Args:
        models: letters among I, S, F and D. By default I, or all for a black box.
        directed: whether it handles directed links too. By default only a black box does.
        signed: whether a sample may be negative.
        independent: False if the samples of a run depend on one another. Its error is then the spread between runs.
        unbiased: False if it is only consistent. Its intervals and mean squared error are then judged, not its mean.
        limits: the last value on an axis of `verify.stress` that it can take, as in {"links": 64, "rarity": 1e-12}.
            It is given no case beyond them.
        black_box: whether it sees the network only through `limit_state` and `system_function`.
        features: those that it handles of "supplied-by", "max-length" and "correlation". By default none, or the first
            two for a black box.

    >>> @declare(models="IS")
    ... def mine(network, n, rng): ...
    >>> mine.netrel["models"]
    'IS'
    """
    usual = _EVERY_MODEL if black_box else {"models": "I", "directed": False}
    declared: dict[str, object] = {
        "models": usual["models"] if models is None else "".join(model.value for model in _models(models)),
        "directed": usual["directed"] if directed is None else directed,
        "signed": signed,
        "independent": independent,
        "unbiased": unbiased,
    }
    if limits is not None:
        declared["limits"] = checked_limits(limits)
    if black_box is not False:
        declared["black_box"] = black_box
    if features is not None or black_box:
        declared["features"] = list(_features(_EVERY_MODEL["features"] if features is None else features))

    def mark(estimator: Any) -> Any:
        estimator.netrel = dict(declared)
        return estimator

    return mark


def _models(letters: object) -> tuple[Model, ...]:
    known = {model.value: model for model in Model}
    if not isinstance(letters, Iterable) or not (wanted := [str(x) for x in letters if x not in (",", " ")]):
        raise InputError(f"models must be letters among I, S, F and D, not {quoted(letters)}")
    for letter in wanted:
        if letter not in known:
            raise unknown("model", letter, known)
    return tuple(model for letter, model in known.items() if letter in wanted)


def _features(names: object) -> tuple[str, ...]:
    if not isinstance(names, Iterable):
        raise InputError(f"features must be names among {', '.join(FEATURES)}, not {quoted(names)}")
    words = names.replace(",", " ").split() if isinstance(names, str) else names
    wanted = [str(word).replace("_", "-") for word in words]
    for name in wanted:
        if name not in FEATURES:
            raise unknown("feature", name, FEATURES)
    return tuple(name for name in FEATURES if name in wanted)


_READERS: dict[str, Callable[[object], object]] = {"models": _models, "limits": checked_limits, "features": _features}


class OutsideMethod(Method):
    family = "outside"
    source = "the user"
    precision = 1e-6  # ordinary code writes 1 − q, which costs a small q some digits
    timeout = DEFAULT_TIMEOUT
    max_bytes: float | None = None  # of memory, for one of its processes together with those that it starts
    repeats_first_call = True  # on each network, to see that it is reproducible

    def adopt(self, declared: object) -> None:
        """Check what the user declared, and set it as attributes."""
        if not isinstance(declared, dict):
            raise InputError(f"the attribute `netrel` must be a dictionary, not {quoted(declared)}")
        if declared.get("black_box") is True:
            declared = _EVERY_MODEL | declared
        for key, value in declared.items():
            if key not in _DECLARATIONS:
                raise unknown("declaration", str(key), _DECLARATIONS)
            if key in _READERS:
                setattr(self, key, _READERS[key](value))
            elif isinstance(value, bool):
                setattr(self, key, value)
            else:
                raise InputError(f"{key} must be true or false, not {quoted(value)}")
        self.whole_runs = self.whole_runs or not (self.independent and self.unbiased)

    def _lacks(self, feature: str) -> str:
        return f"{self.name} does not declare the feature {quoted(feature)}, and this case has {FEATURES[feature]}"

    def within(self, timeout: float) -> Self:
        """Return a copy with this timeout."""
        return self.changed(timeout=float(timeout))

    @property
    def timeout_words(self) -> list[str]:
        return [] if self.timeout == DEFAULT_TIMEOUT else ["--timeout", repr(self.timeout)]

    def cost(self, network: Network) -> float:
        return 5000.0 * (len(network.links) + 1)
