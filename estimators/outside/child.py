"""A child process that can be given up on: at a deadline, on request, and together with all that it started."""

import os
import signal
import subprocess
import tempfile
import time
import weakref
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import IO, Any

from estimators.protocol import OutOfMemoryError, RefusedError, SampleError, TimedOutError

_POLL_SECONDS = 0.1
_KEPT_BYTES = 10**6
# On Windows, what a new session is elsewhere: Ctrl-C reaches netrel alone, and is taken for no crash.
_OWN_GROUP = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
_WINDOWS_FAULTS = 0xC0000000  # and the exit codes above it
_CHILDREN: "weakref.WeakSet[Child]" = weakref.WeakSet()


def _end(process: subprocess.Popen[bytes], log: IO[bytes]) -> None:
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        elif process.poll() is None:  # Windows finds what a process started only while it lives
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    with suppress(OSError):
        process.kill()
    process.wait()
    for stream in (process.stdin, log):
        with suppress(OSError):
            stream.close() if stream else None


def _resident_bytes(pid: int) -> int:
    import psutil

    with suppress(psutil.Error):
        process = psutil.Process(pid)
        return sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
    return 0


def end_all() -> None:
    for child in list(_CHILDREN):
        child.end()


class Child:
    """A child process whose standard error goes to a log."""

    max_bytes: float | None = None  # of memory, together with the processes that it starts

    def __init__(self, words: Sequence[str], **options: Any) -> None:
        self._log = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115 (it lives as long as the process)
        try:
            self.process = subprocess.Popen(
                words, stderr=self._log, start_new_session=True, creationflags=_OWN_GROUP, **options
            )
        except OSError as error:
            self._log.close()
            raise SampleError(f"it could not be started: {error.strerror}") from None
        self.end = weakref.finalize(self, _end, self.process, self._log)
        _CHILDREN.add(self)

    def wait(self, ready: Callable[[float], bool], timeout: float, cancelled: Callable[[], bool]) -> None:
        """Wait until `ready(seconds)` is true, which may block so long. Otherwise end the process, and raise."""
        deadline = time.monotonic() + timeout
        try:
            while not ready(_POLL_SECONDS):
                if cancelled():
                    raise CancelledError
                if time.monotonic() > deadline:
                    raise TimedOutError(f"it timed out: one call took over {timeout:g} s (--timeout)")
                if self.max_bytes and _resident_bytes(self.process.pid) > self.max_bytes:
                    raise OutOfMemoryError(f"it took over {self.max_bytes / 1e6:,.0f} MB of memory (--max-memory)")
                if os.fstat(self._log.fileno()).st_size > 2 * _KEPT_BYTES:
                    self._log.truncate(_KEPT_BYTES)
        except BaseException:
            self.end()
            raise

    def take_log(self) -> str:
        """Return the start of what it has logged since last asked, on one line."""
        self._log.seek(0)
        text = self._log.read(2000).decode(errors="replace")
        self._log.truncate(0)
        self._log.seek(0)  # on Windows the process writes from here, and not at the end
        return "".join(c for c in " ".join(text.split()) if c.isprintable())[:200]

    def death(self) -> SampleError:
        """Return the error for a process that has ended by itself, or is about to."""
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(2)
        code, said = self.process.returncode, self.take_log()
        self.end()
        how = "closed its streams" if code is None else f"exited with code {code}"
        if code is not None and code < 0:
            how = f"crashed with signal {-code} ({signal.strsignal(-code)})"
        elif code is not None and code >= _WINDOWS_FAULTS:
            how = f"crashed with status 0x{code:X}"
        explains = how.startswith("exited") and said and not said.startswith("Traceback")
        kind = RefusedError if explains or (code == -signal.SIGABRT and "assert" in said.lower()) else SampleError
        return kind(f"it {how}, saying: {said}" if said else f"it {how}")
