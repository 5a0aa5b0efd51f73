"""The main job, from a clean environment and another folder. These download the dependencies."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_runs_the_main_job(source, tmp_path):
    def run(*words):
        subprocess.run(words, cwd=tmp_path, check=True)

    run(sys.executable, "-m", "venv", "env")
    if source == "wheel":
        run("env/bin/pip", "wheel", "--no-deps", ROOT)
    run("env/bin/pip", "install", next(tmp_path.glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}")
    run("env/bin/netrel", "--version")
    run("env/bin/pip", "uninstall", "--yes", "pandas")  # in case a dependency has brought it
    demo = ["verify", "topohub:sndlib/germany50", "--eps", "1e-1,1e-3,1e-6,1e-9", "--out", "report"]
    run("env/bin/python", "-m", "netrel", *demo)
    cells = json.loads((tmp_path / "report/results.json").read_bytes())["cells"]
    assert {cell["verdict"] for cell in cells} >= {"holds", "blind"}
    assert "<svg" in (tmp_path / "report/report.html").read_text("utf-8")
    run("env/bin/python", "-c", "import netrel; assert '<table' in netrel.Results.load('report')._repr_html_()")
