"""Make inputs from a seed, try each under limits on time and memory, and keep those that end in a wrong way."""

import faulthandler
import json
import multiprocessing
import os
import random
import resource
import shutil
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from eegbench.errors import EegbenchError
from tests.fuzz import signal_targets, table_targets, vendor_targets

OPTIONS_FILE = "options.json"
REPORT_FILE = "traceback.txt"
_TRIED, _READ, _REFUSED = range(3)


class Target(NamedTuple):
    """`make(folder, rng)` writes an input and returns its options, and `read(folder, options)` parses it."""

    make: Callable
    read: Callable


TARGETS = {
    "edf": Target(signal_targets.make_edf, signal_targets.read_edf),
    "tables": Target(table_targets.make_table, table_targets.read_table),
    "events": Target(table_targets.make_events, table_targets.read_events),
    "arrays": Target(signal_targets.make_array, signal_targets.read_array),
    "vendors": Target(vendor_targets.make_recording, vendor_targets.read_recording),
}


class Limits(NamedTuple):
    seconds: float
    input_seconds: int = 20
    memory_bytes: int = 2 * 1024**3
    """Of address space, beyond what the process has once its libraries are imported."""
    n_inputs: int = sys.maxsize


class Tally(NamedTuple):
    tried: int
    read: int
    refused: int

    @property
    def failed(self):
        return self.tried - self.read - self.refused


class TooSlow(BaseException):
    """Not an Exception, so that no reader can word it as a refusal."""


def make_input(name, seed, number, folder):
    """Write one input into an emptied folder. The same arguments give the same content."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    with warnings.catch_warnings(action="ignore"):
        options = TARGETS[name].make(folder, random.Random(f"{name}-{seed}-{number}"))
    (folder / OPTIONS_FILE).write_text(json.dumps({"target": name, **options}))


def is_read(folder):
    """True if the input in a folder is read, and False if it is refused. Any other end is an exception."""
    options = json.loads((folder / OPTIONS_FILE).read_text())
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            TARGETS[options["target"]].read(folder, options)
    except EegbenchError:
        return False
    return True


def fuzz(name, seed, limits, findings):
    """Try inputs until a limit is reached. The first that fails at each place in the code is copied to `findings`."""
    context = multiprocessing.get_context("fork")
    counts = context.RawArray("q", 3)
    deadline = time.monotonic() + limits.seconds
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "input"
        while time.monotonic() < deadline and counts[_TRIED] < limits.n_inputs:
            worker = context.Process(target=_work, args=(name, seed, limits, deadline, counts, folder, findings))
            worker.start()
            worker.join()
            if worker.exitcode == 0:
                break
            if not (folder / OPTIONS_FILE).exists():
                raise RuntimeError(f"The fuzzer failed to make input {counts[_TRIED]} of {name}.")
            _keep(folder, findings / f"{name}-{seed}-{counts[_TRIED] - 1}", f"The process ended: {worker.exitcode}\n")
    return Tally(*counts)


def _work(name, seed, limits, deadline, counts, folder, findings):
    statistics = Path("/proc/self/statm")
    used_bytes = int(statistics.read_text().split()[0]) * resource.getpagesize() if statistics.exists() else 0
    resource.setrlimit(resource.RLIMIT_AS, (used_bytes + limits.memory_bytes,) * 2)
    signal.signal(signal.SIGALRM, _give_up)
    places = set()
    with open(os.devnull, "w") as silence:
        while time.monotonic() < deadline and counts[_TRIED] < limits.n_inputs:
            number = counts[_TRIED]
            make_input(name, seed, number, folder)
            counts[_TRIED] += 1
            signal.alarm(limits.input_seconds)
            faulthandler.dump_traceback_later(2 * limits.input_seconds, exit=True, file=silence)  # a loop in C
            try:
                with redirect_stdout(silence), redirect_stderr(silence):
                    counts[_READ if is_read(folder) else _REFUSED] += 1
            except (Exception, TooSlow) as error:
                own = [
                    frame
                    for frame in traceback.extract_tb(error.__traceback__)
                    if "site-packages" not in frame.filename
                ]
                place = (
                    type(error),
                    own[-1].filename,
                    own[-1].lineno,
                    str(error) if type(error) is AssertionError else "",
                )
                if place not in places:
                    places.add(place)
                    _keep(folder, findings / f"{name}-{seed}-{number}", traceback.format_exc())
            finally:
                signal.alarm(0)
                faulthandler.cancel_dump_traceback_later()


def _give_up(*_):
    raise TooSlow


def _keep(folder, copy, report):
    shutil.copytree(folder, copy, dirs_exist_ok=True)
    (copy / REPORT_FILE).write_text(report)
    print(f"  {copy}: {report.splitlines()[-1][:200]}", flush=True)
