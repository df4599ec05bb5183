"""Readers that run in a helper process, so that one which crashes or hangs costs a file and not the run.

Each thread has a helper of its own, and a new thread takes over that of a finished one. `isolated_helper.py` is the
other end.
"""

import atexit
import itertools
import json
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.header import NOTHING_ASSUMED, Annotation, Assumed, SignalFile
from eegbench.signals.isolated_helper import Request, Source

_PATIENCE_S = 60.0
_SLOWEST_BYTES_PER_S = 1e6
_START_PATIENCE_S = 300.0
_TICK_S = 0.25
_BLOCK_VALUES = 2**20
"""A read is made in blocks of this size, which fit the processor's cache, and no recording is held twice."""
_MOST_DECODED_PER_WANTED = 16
"""Some readers decode every signal, however few are wanted."""

_START = """
import json, sys
from importlib import machinery, util
home, sys.path[:], descriptors = json.loads(sys.argv[1])
spec = machinery.PathFinder.find_spec("eegbench", [home])
sys.modules["eegbench"] = util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["eegbench"])
from eegbench.signals.isolated_helper import serve
serve(*descriptors)
"""


class IsolatedFile(SignalFile):
    """A file that is opened and read in a helper process.

    Args:
        opener: A function or class at the top level of a module, called there as `opener(path, assumed)`. It may be
            called again for the same file, since a helper keeps only its latest files open.
        path: The recording.
        assumed: What the user says of it.
        other_files: Those that the opener may read too. The time that it is allowed grows with their size.
    """

    def __init__(
        self,
        opener: Callable[[Path, Assumed], SignalFile],
        path: Path,
        assumed: Assumed = NOTHING_ASSUMED,
        other_files: Sequence[Path] = (),
    ) -> None:
        if opener.__module__ == "__main__" or not opener.__qualname__.isidentifier():
            raise TypeError(f"{opener.__qualname__} must be at the top level of a module that can be imported")
        path = path.absolute()
        key = (os.getpid(), next(_file_numbers))
        self._source = Source(key, _home_of(opener.__module__), opener.__module__, opener.__qualname__, path, assumed)
        self._n_bytes = sum(map(_size, [path, *other_files]))
        self.header, self.private_words = self._ask("describe")
        self._n_bytes = _size(path) + sum(_size(path.parent / name) for name in self.header.companions)

    def read(self, signals: Sequence[int], span: int, start: int, stop: int) -> np.ndarray:
        """Signals x time: samples `start` to `stop` of one span, in the header's units."""
        out = np.empty((len(signals), stop - start), np.float32)
        step = _BLOCK_VALUES // max(1, len(signals), len(self.header.labels) // _MOST_DECODED_PER_WANTED)
        for at in range(start, stop, step):
            end = min(at + step, stop)
            block = self._ask("read", [int(each) for each in signals], span, at, end)
            if block.shape != (len(signals), end - at):
                raise EegbenchError("holds fewer samples than its header says; copy or export it again")
            out[:, at - start : end - start] = block
        return out

    def annotations(self) -> list[Annotation]:
        """Those that the reader gives."""
        return self._ask("annotations")

    def _ask(self, method: str, *arguments: Any) -> Any:
        request = Request(self._source, method, arguments)
        patience_s = _PATIENCE_S + self._n_bytes / _SLOWEST_BYTES_PER_S
        while True:
            helper = _helper_of_this_thread()
            was_fresh = helper.is_fresh
            try:
                answer = helper.ask(request, patience_s)
            except TimeoutError:
                raise EegbenchError(
                    f"kept its reader busy for {patience_s:.0f} s without an answer, so it is probably damaged; "
                    "copy or export it again"
                ) from None
            except (EOFError, OSError):
                if not was_fresh:  # an earlier file, or a signal from outside, may be to blame
                    continue
                raise EegbenchError(
                    f"crashed its reader ({helper.cause_of_death()}), so it is probably damaged; "
                    "copy or export it again"
                ) from None
            if isinstance(answer, EegbenchError):
                raise answer
            return answer


class _Helper:
    """A process that answers one request at a time. It is ended by any exchange that does not finish."""

    def __init__(self) -> None:
        self.owner = threading.current_thread()
        self.is_fresh = True
        self._has_started = False
        ours, theirs = socket.socketpair()
        their_lifeline, self._lifeline = os.pipe()
        self._connection = Connection(ours.detach())
        descriptors = [theirs.fileno(), their_lifeline]
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, json.dumps([_home_of("eegbench"), _import_path(), descriptors])],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=descriptors,
                cwd=os.sep,
                env=environment | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            )
        except OSError as error:
            self.disconnect()
            raise EegbenchError(f"needs a helper process, which did not start: {error.strerror}") from error
        finally:
            theirs.close()
            os.close(their_lifeline)

    @property
    def has_ended(self) -> bool:
        return self._connection.closed

    def ask(self, request: Request, patience_s: float) -> Any:
        try:
            if not self._has_started:
                self._await_start()
            self.is_fresh = False
            self._connection.send(request)
            return self._receive(patience_s)
        except BaseException:
            self.end()
            raise

    def end(self) -> None:
        self._process.kill()
        self._process.wait()
        self.disconnect()

    def disconnect(self) -> None:
        if not self.has_ended:
            self._connection.close()
            os.close(self._lifeline)

    def cause_of_death(self) -> str:
        status = self._process.returncode
        if status == -signal.SIGKILL:
            return "killed, as happens when memory runs out"
        return f"exit status {status}" if status >= 0 else str(signal.strsignal(-status)).lower()

    def _await_start(self) -> None:
        try:
            self._receive(_START_PATIENCE_S)
        except (EOFError, OSError) as error:
            raise EegbenchError(f"needs a helper process, and {sys.executable} did not start as one") from error
        self._has_started = True

    def _receive(self, patience_s: float) -> Any:
        # Counting ticks, and not reading the clock, leaves out the time for which a job was suspended.
        for _ in range(int(patience_s / _TICK_S) + 1):
            if self._connection.poll(_TICK_S):
                return self._connection.recv()
        raise TimeoutError


_helpers: list[_Helper] = []
_lock = threading.Lock()
_file_numbers = itertools.count()


def _helper_of_this_thread() -> _Helper:
    thread = threading.current_thread()
    with _lock:
        _helpers[:] = [helper for helper in _helpers if not helper.has_ended]
        own = [helper for helper in _helpers if helper.owner is thread]
        if free := own or [helper for helper in _helpers if not helper.owner.is_alive()]:
            free[0].owner = thread
            return free[0]
        _helpers.append(_Helper())
        return _helpers[-1]


def _end_helpers() -> None:
    for helper in _helpers:
        helper.end()


def _leave_helpers_to_the_parent() -> None:
    global _lock
    _lock = threading.Lock()
    for helper in _helpers:
        helper.disconnect()
    _helpers.clear()


atexit.register(_end_helpers)
os.register_at_fork(after_in_child=_leave_helpers_to_the_parent)


def _home_of(module: str) -> str:
    """The folder from which this process imported a module's top package."""
    top = sys.modules[module.partition(".")[0]]
    return os.path.dirname(os.path.abspath(next(iter(top.__path__)) if hasattr(top, "__path__") else str(top.__file__)))


def _import_path() -> list[str]:
    """This process's, without the working folder, where a file could stand in for any library."""
    folders = [folder for folder in sys.path if isinstance(folder, str) and os.path.isabs(folder)]
    with suppress(FileNotFoundError):  # the working folder is gone
        working_folder = os.path.realpath(os.getcwd())
        folders = [folder for folder in folders if os.path.realpath(folder) != working_folder]
    return folders


def _size(path: Path) -> int:
    """In bytes, of a file or of all that a folder holds."""
    try:
        return sum(file.stat().st_size for file in path.rglob("*")) if path.is_dir() else path.stat().st_size
    except (OSError, ValueError):
        return 0
