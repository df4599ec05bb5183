"""Measuring time and memory, and printing them beside a peer's."""

import contextlib
import ctypes
import io
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import torch

DEVICE = torch.device("cuda" if torch.cuda.is_available() else "cpu")
_RESET_PEAK_MEMORY = "5"  # see clear_refs in proc(5)


def megabytes(field, process="self"):
    """From Linux's account of a process; 0 elsewhere, or once the process has ended."""
    try:
        status = Path(f"/proc/{process}/status").read_text()
    except OSError:
        return 0
    kilobytes = re.search(rf"{field}:\s+(\d+)", status)
    return int(kilobytes[1]) / 1024 if kilobytes else 0


def quietly():
    """A context that drops progress messages."""
    return contextlib.redirect_stderr(io.StringIO())


def wait_for_device():
    if DEVICE.type == "cuda":
        torch.cuda.synchronize()


def seconds(work):
    with quietly():
        start = time.perf_counter()
        work()
        wait_for_device()
        return time.perf_counter() - start


def peak_megabytes(work):
    """What `work` adds at its peak. This call is also the warm-up."""
    with contextlib.suppress(OSError, AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text(_RESET_PEAK_MEMORY)
    if DEVICE.type == "cuda":
        torch.cuda.reset_peak_memory_stats()
    before = megabytes("VmRSS")
    seconds(work)
    added = megabytes("VmHWM") - before
    if DEVICE.type == "cuda":
        added += torch.cuda.max_memory_allocated() / 2**20
    return added


def compare(title, against, ours, theirs, aim, rounds=3, note=""):
    """Print how many times faster `ours` is than `theirs`, beside the `aim`, with the time and memory of each."""
    our_mb = peak_megabytes(ours)
    their_mb = peak_megabytes(theirs)
    our_times = []
    their_times = []
    for _ in range(rounds):
        our_times.append(seconds(ours))
        their_times.append(seconds(theirs))
    our_s = statistics.median(our_times)
    their_s = statistics.median(their_times)
    print(
        f"  {title:<30}{their_s / our_s:6.1f}x (aim {aim:>2})  {our_s:7.3f} s {our_mb:5.0f} MB | "
        f"{their_s:7.3f} s {their_mb:5.0f} MB {against}{note}",
        flush=True,
    )


class Cost(NamedTuple):
    """What a command took, and its exit status."""

    status: int
    seconds: float
    private_mb: float
    """Peak memory without the page cache."""
    resident_mb: float
    """Peak memory with it."""


def cost_of_command(*arguments, **options):
    """Run one eegbench command in a process of its own."""
    start = time.perf_counter()
    private_mb = resident_mb = 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-m", "eegbench", *map(str, arguments)], **quiet, **options) as process:
        while process.poll() is None:
            private_mb = max(private_mb, megabytes("RssAnon", process.pid))
            resident_mb = max(resident_mb, megabytes("VmHWM", process.pid))
            time.sleep(0.02)
    return Cost(process.returncode, time.perf_counter() - start, private_mb, resident_mb)
