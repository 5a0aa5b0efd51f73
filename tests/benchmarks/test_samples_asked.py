"""The samples that the default checks ask of a user's estimator, in all its processes."""

import pytest

import verify
from tests.small_cases import DATA

pytestmark = pytest.mark.speed


@pytest.mark.parametrize(
    ("using", "label", "target"),
    [("sets", "can be enumerated", 850_000), ("clocks", "cannot be enumerated", 2_500_000)],
)
def test_the_default_checks(using, label, target, report, tmp_path):
    log = tmp_path / "log"
    verify.check_estimator(f"{DATA / 'counted.py'}:counted", parameters={"using": using, "log": str(log)})
    asked = sum(map(int, log.read_text(encoding="utf-8").split()))
    report("Samples that check_estimator asks for", f"of code that {label}", asked, "samples", at_most=target)
