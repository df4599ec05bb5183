"""The helper process of `isolated.py`: it opens files, and answers questions about them."""

import fcntl
import gc
import importlib
import os
import pickle
import re
import resource
import signal
import sys
import threading
import traceback
from contextlib import suppress
from importlib import machinery, util
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from eegbench.errors import EegbenchError
from eegbench.signals.header import Assumed, SignalFile

_MOST_OPEN_FILES = 2
_IDLE_S = 60
"""After this long without a request the files are closed, since some readers hold a whole recording."""
_KILL_THIS_FIRST = "1000"
_MOST_CHARACTERS = 200


class Source(NamedTuple):
    """How to open a file. `key` tells one opening from another, and `home` holds the top package of `module`."""

    key: tuple[int, int]
    home: str
    module: str
    opener: str
    path: Path
    assumed: Assumed


class Request(NamedTuple):
    """A call of `read` or `annotations`, or `describe` for the header and the private words."""

    source: Source
    method: str
    arguments: tuple[Any, ...]


def serve(descriptor: int, lifeline: int) -> None:
    """Answer requests until the parent closes its end of `lifeline`, which it does at the latest by dying."""
    _end_with_the_parent(lifeline)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a core dump would hold the patient's data
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text(_KILL_THIS_FIRST)
    connection = Connection(descriptor)
    connection.send("started")
    files: dict[tuple[int, int], SignalFile] = {}
    while True:
        if not connection.poll(_IDLE_S):
            files.clear()
            continue
        connection.send_bytes(_answer(connection.recv(), files))


def _end_with_the_parent(lifeline: int) -> None:
    def wait_and_exit() -> None:
        os.read(lifeline, 1)
        os._exit(0)

    # Linux ends the process by SIGIO, even while compiled code holds the interpreter. Elsewhere the thread does.
    with suppress(OSError):
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    signal.signal(signal.SIGIO, signal.SIG_DFL)
    threading.Thread(target=wait_and_exit, daemon=True).start()


def _answer(request: Request, files: dict[tuple[int, int], SignalFile]) -> bytes:
    try:
        file = _opened(request.source, files)
        if request.method == "describe":
            return pickle.dumps((file.header, file.private_words))
        return pickle.dumps(getattr(file, request.method)(*request.arguments), pickle.HIGHEST_PROTOCOL)
    except EegbenchError as error:
        refusal = pickle.dumps(error)
    except Exception as error:  # libraries raise many types on a damaged file
        refusal = pickle.dumps(EegbenchError(_in_safe_words(error)))
    gc.collect()  # a traceback can hold a half-read recording in a cycle
    return refusal


def _opened(source: Source, files: dict[tuple[int, int], SignalFile]) -> SignalFile:
    file = files.pop(source.key, None)
    if file is None:
        while len(files) >= _MOST_OPEN_FILES:
            del files[next(iter(files))]
        _import_top_package(source)
        file = getattr(importlib.import_module(source.module), source.opener)(source.path, source.assumed)
    files[source.key] = file
    return file


def _import_top_package(source: Source) -> None:
    """From where the parent has it, which may be a folder that this process does not search."""
    name = source.module.partition(".")[0]
    if name not in sys.modules and (spec := machinery.PathFinder.find_spec(name, [source.home])) and spec.loader:
        sys.modules[name] = util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])


def _in_safe_words(error: Exception) -> str:
    """A library's error, with only those words that stand in its source. Others may come from a patient field."""
    if isinstance(error, MemoryError):
        return "needs more memory than there is; it may be damaged"
    if isinstance(error, OSError) and error.errno:
        return f"cannot be opened: {os.strerror(error.errno)}"
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    literals = [text for text in frame.f_code.co_consts if isinstance(text, str) and text != frame.f_code.co_name]
    own_words = {word for text in literals for word in re.findall(r"\w+", text)}
    words = [word if own_words.issuperset(re.findall(r"\w+", word)) else "..." for word in str(error).split()]
    text = re.sub(r"\.\.\.( \.\.\.)+", "...", " ".join(words))[:_MOST_CHARACTERS]
    says_something = 2 * words.count("...") < len(words)
    cause = f"{type(error).__name__}: {text}" if says_something else type(error).__name__
    return f"cannot be read ({cause}), so it is probably damaged; copy it again, or export it as EDF"
