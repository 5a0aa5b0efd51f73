"""A baseline raises no alarm over cells on the edge of breaking, and is not silent when a method gets worse."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import verify
from estimators.protocol import Reported
from tests.verify.fakes import ONE_LINK, fake, gamma
from verify.results.entries import Growth, Verdict


def run(draw, seed=0, **options):
    return verify.sweep(ONE_LINK, fake(draw), 1e-3, **{"n": 100, "seed": seed, "workers": 1} | options)


def reasons(results, baseline):
    return " ".join(failure.reason for failure in verify.gate(results, baseline=baseline))


def edited(results, **fields):
    return replace(results, cells=tuple(replace(cell, **fields) for cell in results.cells))


def whole(draw, widened=None):
    """The same method by whole runs, which state their standard error times `widened`, or none."""

    def reported(u, n, rng):
        samples = draw(u, n, rng)
        return Reported(float(samples.mean()), widened and widened * float(samples.std(ddof=1)) / n**0.5)

    return reported


def constant(u, n, rng):
    return np.full(n, u)


def nearly_constant(u, n, rng):
    return constant(u * (1 - 1e-6), n, rng)


def thinned(draw):
    return lambda u, n, rng: draw(u, n, rng) * 10 * (rng.random(n) < 0.1)


def with_rare_outcome(share, probability):
    return lambda u, n, rng: (
        gamma(u * (1 - share), n, rng, 0.1) + u * share / probability * (rng.random(n) < probability)
    )


def partly_copied(u, n, rng):
    return np.resize(gamma(u, max(n * 6 // 10, 1), rng), n)


ON_THE_EDGE = {
    "a small bias": lambda u, n, rng: 0.915 * gamma(u, n, rng),
    "a heavy tail in whole runs": whole(lambda u, n, rng: u * rng.lognormal(-4.5, 3, n)),
    "a rare outcome in whole runs": whole(with_rare_outcome(0.02, 1e-3), 1.0),
    "errors a little too small": whole(partly_copied, 0.85),
}


@pytest.mark.parametrize("draw", ON_THE_EDGE.values(), ids=ON_THE_EDGE)
@pytest.mark.slow
def test_a_cell_on_the_edge_passes_its_baseline_at_the_level(draw):
    runs = [run(draw, seed, replications=20) for seed in range(30)]
    assert sum(bool(reasons(new, old)) for old, new in permutations(runs, 2)) <= 4  # of 870


def test_a_break_counts_for_less_among_many_cells():
    old, new = run(gamma), run(gamma, 1)
    [cell] = new.cells
    new = edited(new, verdict=Verdict.OVERCONFIDENT, failed_checks=("pooled",), estimate=cell.truth * (1 - 0.058))
    old = edited(old, estimate=cell.truth)

    def among_many(results):
        return replace(results, cells=results.cells + tuple(replace(cell, method=str(k)) for k in range(500)))

    assert "It was `holds`, and is now overconfident" in reasons(new, old)
    assert reasons(among_many(new), among_many(old)) == ""


def test_dependent_samples_are_compared_by_the_spread_of_their_runs():
    runs = [run(lambda u, n, rng: np.resize(gamma(u, 2, rng), n), seed, replications=20) for seed in range(12)]
    assert sum(bool(reasons(new, old)) for old, new in permutations(runs, 2)) <= 2


@pytest.mark.parametrize(
    ("before", "after", "reason"),
    [
        (gamma, lambda u, n, rng: gamma(u, n, np.random.default_rng(0)), "is now overconfident"),
        (whole(gamma, 1.0), whole(gamma, 0.4), "is now overconfident"),
        (whole(gamma), whole(lambda u, n, rng: 0.9 * gamma(u, n, rng)), "is now overconfident"),
        (whole(gamma), whole(lambda u, n, rng: np.zeros(n)), "is now blind"),
        (whole(gamma, 1.0), whole(gamma, 20.0), "variance of a run has grown"),
    ],
    ids=["reseeded", "errors too small", "too low", "blind", "errors too wide"],
)
def test_a_cell_that_held_and_clearly_does_not_fails(before, after, reason):
    assert reason in reasons(run(after, 1), run(before))


@pytest.mark.parametrize("draw", [constant, nearly_constant])
@pytest.mark.parametrize(
    "form", [lambda draw: draw, whole, lambda draw: whole(draw, 1.0)], ids=["samples", "runs", "errors"]
)
@pytest.mark.parametrize("replications", [30, 100])
def test_a_sampled_variance_that_was_zero_may_not_grow(draw, form, replications):
    baseline, worse = (run(form(d), n=1000, replications=replications) for d in (draw, thinned(draw)))
    assert "relative variance has grown" in reasons(worse, baseline)
    assert reasons(baseline, worse) == reasons(baseline, baseline) == ""


EXACT = {"exact_relative_variance": 0.0}
STEERED = {"steered_relative_variance": 0.0, "steered_variance_error": 0.0}


@pytest.mark.parametrize("was", [EXACT, STEERED], ids=["exact", "steered"])
@pytest.mark.parametrize(
    ("draw", "now"),
    [
        (thinned(constant), {}),
        (constant, {"exact_relative_variance": 9.0}),
        (constant, {"steered_relative_variance": 9.0, "steered_variance_error": 0.1}),
    ],
    ids=["sampled", "exact", "steered"],
)
def test_nor_may_an_exact_or_steered_one(was, draw, now):
    assert "relative variance has grown" in reasons(edited(run(draw), **now), edited(run(constant), **was))


def test_a_variance_that_was_exact_is_refuted_by_one_sample():
    def once(u, n, rng):
        return gamma(u, n, rng) * np.where(np.arange(n) == 0, next(factors, 1.0), 1.0)

    factors = iter([1e5])
    new = edited(run(once), verdict=Verdict.IMPRECISE, reproducible=True)
    assert "relative variance has grown" in reasons(new, edited(run(gamma), exact_relative_variance=1.0))


def test_variance_that_the_stored_samples_missed_is_no_growth():
    collapsed, mended = run(lambda u, n, rng: constant(0.996 * u, n, rng)), run(lambda u, n, rng: gamma(u, n, rng, 0.1))
    assert reasons(mended, collapsed) == ""
    assert reasons(edited(run(constant), exact_relative_variance=9.0), run(constant)) == ""


def test_a_table_without_n_is_compared_by_the_variance_of_its_runs(tmp_path):
    def judged(spread):
        estimates = 0.1 * (1 + spread * np.random.default_rng(0).standard_normal(50))
        (tmp_path / "runs.csv").write_text("eps,estimate\n" + "".join(f"0.1,{x}\n" for x in estimates))
        return verify.judge(tmp_path / "runs.csv", ONE_LINK)

    assert "variance of a run has grown" in reasons(judged(0.1), judged(0.01))


@pytest.mark.slow
def test_a_users_zero_variance_estimator_may_not_be_thinned(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import numpy as np\n"
        "def before(network, n, rng):\n    return np.full(n, network.fail[0])\n"
        "def after(network, n, rng):\n    return before(network, n, rng) * 10 * (rng.random(n) < 0.1)\n"
    )
    for options in ({}, {"max_outcomes": 0, "steer": 100}, {"max_outcomes": 0}):
        old, new = (
            verify.sweep(ONE_LINK, {"mine": f"{tmp_path / 'mine.py'}:{name}"}, 1e-3, replications=20, **options)
            for name in ("before", "after")
        )
        assert "relative variance has grown" in reasons(new, old)


@pytest.mark.parametrize(
    ("was", "now", "fails"),
    [
        ((Growth.BOUNDED, None, "exact"), (Growth.POLYNOMIAL, 1.0, "exact"), True),
        ((Growth.VANISHING, None, "exact"), (Growth.BOUNDED, None, "exact"), True),
        ((Growth.BOUNDED, None, "exact"), (Growth.UNDECIDED, None, "exact"), True),
        ((Growth.POLYNOMIAL, 1.0, "exact"), (Growth.POLYNOMIAL, 2.0, "exact"), True),
        ((Growth.POLYNOMIAL, 1.0, "exact"), (Growth.BOUNDED, None, "exact"), False),
        ((Growth.BOUNDED, None, "exact"), (Growth.UNDECIDED, None, "sampled"), False),
        ((Growth.BOUNDED, None, "sampled"), (Growth.POLYNOMIAL, 1.0, "exact"), False),
    ],
)
def test_an_exact_growth_may_not_get_worse(was, now, fails):
    results = run(gamma, replications=20)
    old, new = (
        replace(results, sweeps=(replace(results.sweeps[0], growth=growth, exponent=exponent, evidence=evidence),))
        for growth, exponent, evidence in (was, now)
    )
    assert ("Its growth as ε falls was" in reasons(new, old)) == fails


@pytest.mark.parametrize(("growth", "fails"), [(Growth.POLYNOMIAL, True), (Growth.UNDECIDED, False)])
def test_a_witness_that_leaves_the_growth_undecided_proves_no_worse_one(growth, fails):
    results = verify.sweep("bridge", "zv-minpath", 0.1, replications=20)
    [sweep], witness = results.sweeps, results.cells[0].witness
    old = replace(results, sweeps=(replace(sweep, growth=Growth.BOUNDED, evidence="exact"),))
    new = replace(results, sweeps=(replace(sweep, growth=growth, evidence="steered", witness=witness),))
    assert ("Its growth as ε falls was" in reasons(new, old)) == fails


@pytest.mark.parametrize("verdict", [Verdict.UNSUPPORTED, Verdict.UNCHECKED])
def test_a_cell_that_held_must_still_be_checked(verdict):
    held = run(gamma, replications=20)
    declined = edited(held, verdict=verdict, p_values={})
    assert f"The baseline checked this cell, and it is now {verdict}" in reasons(declined, held)
    assert "Nothing was checked" in reasons(declined, declined)


def test_how_badly_a_cell_breaks_is_not_held_against_its_pilot():
    def finding(share, seed, piloted=True):
        return edited(run(lambda u, n, rng: share * gamma(u, n, rng), seed, replications=20), piloted=piloted)

    assert reasons(finding(0.2, 1), finding(0.4, 0)) == ""
    assert "less accurate" in reasons(finding(0.2, 0), finding(0.4, 0))
    assert "less accurate" in reasons(finding(0.2, 1, False), finding(0.4, 0, False))
    assert "less accurate" in reasons(finding(0.4, 1), finding(1.0, 0))


def test_one_bad_pilot_in_twenty_is_a_warning_and_two_are_a_change():
    eps = [0.5**k for k in range(1, 21)]

    def swept(bad, seed, **fields):
        method = fake(lambda u, n, rng: gamma(u, n, rng) * (0.4 if u in eps[:bad] else 1))
        results = verify.sweep(ONE_LINK, method, eps, n=100, replications=20, seed=seed, workers=1)
        return edited(results, **{"piloted": True} | fields)

    stored = swept(0, 0)
    with pytest.warns(UserWarning, match="at ε = 0.5 is worse, perhaps by the luck of its pilot.*--seed 0"):
        assert verify.gate(swept(1, 1), baseline=stored) == []
    assert len(verify.gate(swept(2, 1), baseline=stored)) == 2
    assert len(verify.gate(swept(1, 0), baseline=stored)) == 1
    assert len(verify.gate(swept(1, 1, prepare_draws=False), baseline=edited(stored, prepare_draws=False))) == 1


def test_a_class_has_a_pilot_only_if_its_prepare_draws():
    class Tables:
        def prepare(self, network, rng):
            self.u = network.fail[0]

        def sample(self, n, rng):
            return self.u * rng.exponential(size=n)

    class Pilot(Tables):
        def prepare(self, network, rng):
            self.u = network.fail[0] + 0 * rng.spawn(1)[0].random()

    cells = verify.sweep(ONE_LINK, [Tables, Pilot], 0.1, n=20, replications=3, workers=1).cells
    assert [(cell.piloted, cell.prepare_draws) for cell in cells] == [(True, False), (True, True)]


def test_a_pilot_may_give_up_only_where_the_cell_was_broken():
    def swept(first, second, seed, piloted=True):
        method = fake(lambda u, n, rng: (first if u == 0.1 else second)(u, n, rng))
        results = verify.sweep(ONE_LINK, method, [0.1, 0.01], n=100, replications=20, seed=seed, workers=1)
        return edited(results, piloted=piloted)

    blind, fails = (lambda u, n, rng: np.zeros(n)), (lambda u, n, rng: 1 / 0)
    assert reasons(swept(gamma, fails, 1), swept(gamma, blind, 0)) == ""
    assert "newly error" in reasons(swept(gamma, fails, 0), swept(gamma, blind, 0))
    assert "newly error" in reasons(swept(gamma, fails, 1), swept(gamma, gamma, 0))
    assert "newly error" in reasons(swept(fails, fails, 1), swept(blind, blind, 0))
    assert "newly error" in reasons(swept(gamma, fails, 1, False), swept(gamma, blind, 0, False))


@pytest.mark.parametrize(
    ("variances", "seed", "failures"), [((12, 1, 1), 1, 0), ((2, 2, 2), 1, 3), ((200, 1, 1), 1, 1), ((2, 1, 1), 0, 1)]
)
def test_the_luck_of_a_pilot_moves_one_variance_and_a_change_moves_most(variances, seed, failures):
    def swept(variances, seed):
        by_eps = dict(zip((0.1, 0.01, 0.001), variances, strict=True))
        method = fake(lambda u, n, rng: gamma(u, n, rng, by_eps[u] / 100))
        return edited(verify.sweep(ONE_LINK, method, list(by_eps), replications=20, seed=seed, workers=1), piloted=True)

    assert len(verify.gate(swept(variances, seed), baseline=swept((1, 1, 1), 0))) == failures
