"""What the import contracts cannot say, and the module `netrel`."""

import json
import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

import netrel

ROOT = Path(__file__).parents[1]
PACKAGES = ["cases", "exact", "estimators", "verify"]


def test_no_module_imports_itself_by_any_way():
    """Imports inside functions, and those for type checkers, count too."""
    imports = pytest.importorskip("grimp").build_graph(*PACKAGES, cache_dir=None)
    graph = nx.DiGraph((a, b) for a in imports.modules for b in imports.find_modules_directly_imported_by(a))
    assert len(graph) > 150
    assert [sorted(part) for part in nx.strongly_connected_components(graph) if len(part) > 1] == []


@pytest.mark.parametrize("package", PACKAGES)
def test_no_two_classes_of_a_package_share_a_name(package):
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / package).rglob("*.py"))
    counts = Counter(re.findall(r"^class _?(\w+)", source, re.MULTILINE))
    assert len(counts) > 20
    assert [name for name, count in counts.items() if count > 1] == []


def test_no_errstate_only_repeats_the_default():
    """Under NumPy 1, one that does may cancel those of other threads, which then warn at random."""
    source = "".join(path.read_text(encoding="utf-8") for name in PACKAGES for path in (ROOT / name).rglob("*.py"))
    settings = set(re.findall(r"errstate\((.*?)\)", source))
    assert settings
    assert 'under="ignore"' not in settings


def test_netrel_offers_the_packages_own_entries():
    for name in netrel.__all__:
        [package] = [package for package in PACKAGES if name in getattr(netrel, package).__all__]
        assert getattr(netrel, name) is getattr(sys.modules[package], name)
    with pytest.raises(AttributeError):
        netrel.swep  # noqa: B018


@pytest.fixture
def project(tmp_path):
    """It has packages with our names and a library's, and an estimator that needs its own `cases`."""
    for name in [*PACKAGES, "rich"]:
        (tmp_path / name).mkdir()
        (tmp_path / name / "__init__.py").write_text("VALUE = 0.25\n")
    (tmp_path / "estimators/mine.py").write_text(
        "from cases import VALUE\nmine = lambda network, n, rng: [VALUE] * n\n"
    )

    def run(*words):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([".", str(ROOT)])}
        return subprocess.run([sys.executable, *words], cwd=tmp_path, env=environment, capture_output=True, text=True)

    return run


@pytest.mark.parametrize("start", [["-m", "netrel"], [str(Path(sys.executable).with_name("netrel"))]])
def test_the_command_line_works_whatever_the_folders_are_called(project, start):
    ended = project(*start, *"estimate bridge --method estimators.mine:mine --eps 0.1 -n 10 --json".split())  # noqa: SIM905
    assert json.loads(ended.stdout)[0]["estimate"] == 0.25, ended.stderr


def test_import_says_which_package_is_hidden(project, tmp_path):
    (tmp_path / "exact/__init__.py").unlink()  # a plain folder hides nothing
    said = project("-c", "import netrel").stderr
    assert f"`cases` is hidden by {tmp_path / 'cases'}" in said
    assert "`exact`" not in said
    assert "Rename" in said
