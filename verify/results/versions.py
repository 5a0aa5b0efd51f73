"""The versions that gave a run's numbers."""

import platform
from functools import cache
from importlib import metadata

from _netrel_start import __version__


def versions() -> dict[str, str]:
    packages = ("numpy", "numba", "scipy", "topohub")
    return {"python": platform.python_version(), "netrel": __version__} | {
        package: _version(package) for package in packages
    }


@cache
def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"
