"""The start of netrel's command line, which works even where a project has folders named as netrel's packages."""

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec

__version__ = "0.3.0"  # its one source, which needs no import of the packages

PACKAGES = ("cases", "exact", "estimators", "verify")
_ROOT = os.path.dirname(os.path.realpath(__file__))


def hidden() -> dict[str, str]:
    """Return netrel's packages whose names would import something else, each with the path of what hides it."""
    found = {}
    for name in PACKAGES:
        loaded = sys.modules.get(name)
        spec = getattr(loaded, "__spec__", None) if loaded else find_spec(name)
        place = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
        if not place or os.path.realpath(place) != os.path.join(_ROOT, name, "__init__.py"):
            found[name] = (place or "a module with no file").removesuffix(os.sep + "__init__.py")
    return found


class _NetrelFinder:
    """An import finder for netrel's packages. It leaves `sys.path` alone, as a user's estimator inherits that."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [_ROOT]) if name in PACKAGES else None


def main() -> None:
    """Run the command line."""
    sys.meta_path.insert(0, _NetrelFinder)
    # The current folder goes last, so that it hides no library. In the host of a user's estimator it comes first again.
    sys.path.sort(key=lambda entry: os.path.realpath(entry) == os.path.realpath(os.curdir))
    from verify.cli import main as run

    run()
