"""Prints pip's constraints for the lowest version that pyproject.toml allows of all that the tests need."""

import tomllib
from pathlib import Path


def lowest_versions():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    wanted = [*project["dependencies"], *extras["cluster"], *extras["openturns"], *extras["test"]]
    return dict(entry.split(">=") for entry in wanted if not entry.startswith("netrel[") and ";" not in entry)


if __name__ == "__main__":
    print(*(f"{name}=={version}" for name, version in lowest_versions().items()), sep="\n")
