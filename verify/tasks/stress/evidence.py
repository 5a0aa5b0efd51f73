"""How long to sample a step, and the two kinds of evidence for a cliff: a proof, and a jump.

A sound method that has become too noisy looks too low, often with a small error. It never looks too high for long,
and it does not go from precise to far off in one step.
"""

import math

from cases.axes.rarity import smallest_probability
from verify.tasks.stress.steps import TOLERANCE, Look, Step

PRECISE = 0.1  # the largest relative error of a step that counts as right
_MOST_SAMPLES = 64_000  # of a step, or of one batch of a jump
FEW_SAMPLES = 8_000  # the most that are spent on an error under `PRECISE`, or on samples that are all 0
_BEYOND_CHANCE = 6.0  # standard errors
_ENOUGH_RUNS = 8
_BATCHES = 13, 26, 52  # on each side of a jump
_CONTRAST = 2.0  # past a jump, a batch misses by so many times the most that any does before it
_FAR_SHORT, _EVEN, _COMMON = 0.25, 10.0, 0.01  # a share of u, a relative variance, and a probability
_STEADY = 0.25  # the largest error, as a share of the estimate itself, of a low step that is not mere noise


def glance(step: Step) -> Look:
    """Return what the fewest runs show. Dependent samples show their error only by the spread of several runs."""
    runs = 2 if step.trial.method.independent else 4
    return step.look(runs // 2 if step.weight > FEW_SAMPLES else runs)


def settle(step: Step, precision: float, proof: float, samples: int = _MOST_SAMPLES) -> Look:
    """Double the runs until the error is small, or out of reach, or the mean is too high at the p-value `proof`.

    At most so many `samples` are spent on precision alone.
    """
    look, most = glance(step), _MOST_SAMPLES // step.weight
    while not (look.failure or look.only_bounds) and look.p_too_high > proof and 2 * look.runs <= most:
        blind = look.miss == -1 and look.runs * step.n < FEW_SAMPLES
        provable = look.miss > max(TOLERANCE, 2 * look.error) or look.p_too_high < 0.1
        provable &= step.trial.method.unbiased and not step.trial.method.signed
        within_reach = precision < look.error < PRECISE * math.sqrt(2 * most / look.runs)
        by_chance = look.misses and abs(look.miss) < _BEYOND_CHANCE * look.error and look.error < PRECISE
        by_chance |= look.uneven and look.runs < _ENOUGH_RUNS
        within_reach &= 2 * look.runs * step.weight <= samples
        if not (blind or provable or within_reach or by_chance):
            break
        look = step.look(2 * look.runs)
    return look


def confirmed(step: Step) -> Look:
    """Return what enough runs show to tell a wrong mean from runs that are uneven."""
    look = settle(step, PRECISE, 0.0)
    return look if look.failure or look.runs >= _ENOUGH_RUNS or step.point.n else step.look(_ENOUGH_RUNS)


def stands_out(look: Look) -> bool:
    """Return whether a step looks wrong, and is not so noisy that a few rare samples would explain it."""
    noisy = look.miss < 0 and not look.uneven and look.error > _STEADY * abs(1 + look.miss)
    return look.off and look.failure is None and not noisy


def falls_far_short(step: Step, look: Look) -> bool:
    """Return whether a step is far too low in a way that no noise explains, however gradually it got there.

    Where no failure is rare, a sound method that misses much of u has samples of every size, and they vary widely.
    """
    if look.failure or not (step.trial.method.unbiased and -1 < look.miss < -_FAR_SHORT):
        return False
    even = look.light_tailed and (look.error / (1 + look.miss)) ** 2 * look.runs * step.n < _EVEN
    return even and smallest_probability(step.case.at(step.eps)) >= _COMMON


def is_jump(before: Step, after: Step, right: Look, wrong: Look, threshold: float) -> bool:
    """Return whether fresh batches, each with a pilot of its own, miss u by far more after a step than before it.

    If the two steps' batches were alike, the k that miss most would all be after it with the probability that is
    compared with `threshold`, whatever their distribution.
    """
    size, noise = wrong.size, right.error * math.sqrt(right.runs)
    if wrong.miss < 0 and not wrong.uneven:
        noise = max(noise, wrong.error * math.sqrt(wrong.runs))
    runs = max(math.ceil((8 * noise / size) ** 2), 1)
    if runs > max(_MOST_SAMPLES // before.weight, 1):
        return False

    def miss(step: Step, batch: int) -> float:
        # Samples that depend on one another do so within a call, so a batch is then a single call.
        calls, n = (1, runs * step.n) if wrong.uneven else (runs, step.n)
        n = min(n, int(step.trial.method.limits.get("n", n)))
        pilot = 1 + batch if step.trial.method.piloted else 1
        look = step.look_at(pilot, range(batch * calls, (batch + 1) * calls), n)
        return math.inf if look.failure else abs(look.miss)

    bar = 2 * TOLERANCE
    for count in _BATCHES:
        for batch in range(count):
            if (bar := max(bar, _CONTRAST * miss(before, batch))) > 1.2 * size:
                return False
        beyond = 0
        for batch in range(count):
            beyond += miss(after, batch) > bar
            if batch >= 5 and beyond < (batch + 1) / 4:
                return False
        if math.comb(count, beyond) / math.comb(2 * count, beyond) <= threshold / len(_BATCHES):
            return True
    return False
