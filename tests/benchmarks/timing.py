import contextlib
import ctypes
import io
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path

import torch

DEVICE = torch.device("cuda" if torch.cuda.is_available() else "cpu")


def megabytes(field, process="self"):
    """From Linux's account of a process; 0 elsewhere."""
    with contextlib.suppress(OSError, TypeError):
        return int(re.search(rf"{field}:\s+(\d+)", Path(f"/proc/{process}/status").read_text())[1]) / 1024
    return 0


def seconds(work):
    with contextlib.redirect_stderr(io.StringIO()):
        start = time.perf_counter()
        work()
        if DEVICE.type == "cuda":
            torch.cuda.synchronize()
        return time.perf_counter() - start


def peak_megabytes(work):
    """What `work` adds at its peak. This call is also the warm-up."""
    with contextlib.suppress(OSError, AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
    if DEVICE.type == "cuda":
        torch.cuda.reset_peak_memory_stats()
    before = megabytes("VmRSS")
    seconds(work)
    return megabytes("VmHWM") - before + (torch.cuda.max_memory_allocated() / 2**20 if DEVICE.type == "cuda" else 0)


def compare(title, against, ours, theirs, target, rounds=3, note=""):
    peaks = [peak_megabytes(side) for side in (ours, theirs)]
    times = [[seconds(side) for side in (ours, theirs)] for _ in range(rounds)]
    own, other = map(statistics.median, zip(*times, strict=True))
    print(
        f"  {title:<30}{other / own:6.1f}x (aim {target:>2})  {own:7.3f} s {peaks[0]:5.0f} MB | "
        f"{other:7.3f} s {peaks[1]:5.0f} MB {against}{note}",
        flush=True,
    )


def in_process(*arguments, **options):
    """Seconds, peak memory without the page cache, and with it, of one eegbench command."""
    start, private, resident = time.perf_counter(), 0, 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-m", "eegbench", *map(str, arguments)], **quiet, **options) as process:
        while process.poll() is None:
            private = max(private, megabytes("RssAnon", process.pid))
            resident = max(resident, megabytes("VmHWM", process.pid))
            time.sleep(0.02)
    return process.returncode, time.perf_counter() - start, private, resident
