"""Which files a user's estimator depends on. Its host loads this file by its path, so it imports nothing of ours."""

import hashlib
import os
import site
import sys
import sysconfig
from typing import Any

EDITED = "edited"  # in place of a digest: it changed during the run, so it matches no content
WRITTEN = "written"  # the estimator writes to it, so it is a log or a cache, and no source

LIBRARIES = tuple(
    os.path.join(folder, "")
    for folder in (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
)
_ROOT = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
_NETREL = tuple(os.path.join(_ROOT, package, "") for package in ("cases", "exact", "estimators", "verify"))
_NETREL += tuple(os.path.join(_ROOT, module) for module in ("netrel.py", "_netrel_start.py"))
_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/")


def digest_of(file: str) -> str:
    """Return the SHA-256 of a file, or "" if it cannot be read."""
    try:
        with open(file, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ""


class Watcher:
    """Notes the modules that are imported, the files that are opened, and the libraries that ctypes loads.

    Installed packages go by their versions, except for the estimator's own.
    """

    _package: str = ""
    _file: str | None = None

    def __init__(self) -> None:
        self._opened: dict[str, bool] = {}  # whether for writing
        self._told: set[str] = set()
        self._module_count = 0

    def belongs_to(self, module: str, file: str | None) -> None:
        self._package, self._file = module.partition(".")[0], file

    def start(self) -> None:
        sys.addaudithook(self._audit)

    def is_users(self, file: str) -> bool:
        """Return whether a file is the user's own. An installed package is, if the estimator is in it."""
        file = os.path.abspath(file)
        own = [os.path.join(folder, self._package) for folder in LIBRARIES if self._package]
        if file == self._file or file.startswith(tuple(path + end for path in own for end in (os.sep, ".py"))):
            return True
        return not file.startswith(LIBRARIES + _NETREL)

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event in ("open", "ctypes.dlopen") and isinstance(arguments[0], str | bytes | os.PathLike):
            file = os.path.abspath(os.fsdecode(arguments[0]))
            writing = event == "open" and bool(arguments[2] & (os.O_WRONLY | os.O_RDWR))
            if not file.startswith(LIBRARIES + _NETREL + _SYSTEM) and "__pycache__" not in file:
                self._opened[file] = writing or self._opened.get(file, False)

    def new_sources(self) -> dict[str, str]:
        """Return the digests of the files that have come into use since it was last asked."""
        if len(sys.modules) != self._module_count:
            self._module_count = len(sys.modules)
            for name, module in sys.modules.copy().items():
                file = getattr(module, "__dict__", {}).get("__file__")
                own = name.partition(".")[0] == self._package or file == self._file
                if isinstance(file, str) and (own or not file.startswith(LIBRARIES + _NETREL)):
                    self._opened.setdefault(os.path.abspath(file), False)
        new = [file for file in self._opened.copy() if file not in self._told and os.path.isfile(file)]
        self._told.update(new)
        return {file: WRITTEN if self._opened[file] else digest_of(file) for file in new}

    def versions(self) -> list[tuple[str, str]]:
        tops = {name: getattr(module, "__dict__", {}) for name, module in sys.modules.copy().items() if "." not in name}
        return sorted((name, str(found["__version__"])) for name, found in tops.items() if "__version__" in found)
