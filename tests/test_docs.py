"""The manual's longer examples run as they are written."""

import json
import math
import re
import runpy
import shutil
import subprocess
from pathlib import Path

import pytest

import exact
from cases.document import read_document
from estimators import moments

ROOT = Path(__file__).parent.parent


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)[1]


def test_the_case_file():
    """It needs the main pipe at 4, or at 2 with the whole detour."""
    eps = 0.1
    detour = 0.99 * (1 - eps) * math.exp(-eps)
    works = (1 - eps**2) * (1 - 4 * eps + 3 * eps * detour)
    case = read_document(json.loads(example("cases.md", "json")), "plant")
    assert exact.unreliability(case, eps).unreliability == pytest.approx(1 - works, rel=1e-12)


def test_the_new_method(tmp_path):
    (tmp_path / "tilted.py").write_text(example("developing.md", "python"), encoding="utf-8")
    method = runpy.run_path(tmp_path / "tilted.py", run_name="estimators.tilted")["Tilted"]()
    assert moments("bridge", method, 0.1).mean == pytest.approx(0.02152, rel=1e-12)


def test_links_between_pages():
    for page in [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]:
        for target, anchor in re.findall(r"\]\(([\w./-]+\.md|(?=#))#?([^)]*)\)", page.read_text(encoding="utf-8")):
            headings = re.findall(
                "^#+ (.*)", (page.parent / (target or page.name)).read_text(encoding="utf-8"), re.MULTILINE
            )
            assert not anchor or anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_bug_on_the_readmes_first_screen(netrel, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    line, shown = re.search(r"\$ netrel (.*)\n…\n([^`]*)", (ROOT / "README.md").read_text(encoding="utf-8")).groups()
    assert " ".join(shown.split()) in " ".join(netrel(line)[1].split())


@pytest.mark.slow
def test_the_site_builds_and_a_broken_link_fails_it(tmp_path):
    subprocess.run(["make", "docs"], cwd=ROOT, check=True)
    assert "Give each cell a verdict" in (ROOT / "site/search/search_index.json").read_text(encoding="utf-8")
    copy = shutil.copytree(ROOT, tmp_path / "netrel", ignore=shutil.ignore_patterns(".*", "site", "tests"))
    page = (copy / "docs/speed.md").read_text(encoding="utf-8")
    for link in ("nowhere.md", "exact.md#nowhere", "../examples/nowhere.py"):
        (copy / "docs/speed.md").write_text(f"{page}\n[a link]({link})", encoding="utf-8")
        ended = subprocess.run([ROOT / ".venv/bin/mkdocs", "build"], cwd=copy, capture_output=True, text=True)
        assert (ended.returncode, "nowhere" in ended.stderr) == (1, True)


@pytest.mark.slow
def test_from_a_method_to_a_paper(netrel, tmp_path):
    shutil.copy(ROOT / "examples/whole_runs.py", tmp_path)
    page = (ROOT / "docs/report.md").read_text(encoding="utf-8").partition("## From a method to a paper")[2]
    assert [netrel(line)[0] for line in re.findall("^netrel (.*)", page, re.MULTILINE)] == [0] * 4
    assert [(tmp_path / "paper" / name).exists() for name in re.findall(r"^\| `(.*?)`", page, re.MULTILINE)] == [
        True
    ] * 3
    table = (tmp_path / "paper/tables.tex").read_text(encoding="utf-8").lower()
    assert all(word in table for word in ("sobol", "estimate", "error", "variance", "time", "pilot", "coverage"))
