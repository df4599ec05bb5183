"""Feed damaged files to the parsers. Each must be read, or refused with an EegbenchError.

An input that ends in any other way is kept in a folder with its traceback; `--replay FOLDER` tries it again.
"""

import argparse
import sys
from pathlib import Path

from tests.fuzz.campaign import TARGETS, Limits, fuzz, is_read

_MEGABYTE = 1024**2


def main():
    usual = Limits(seconds=600)
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", help=f"any of {', '.join(TARGETS)}; all without one")
    parser.add_argument("--seconds", type=float, default=usual.seconds, help="for each target")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--input-seconds", type=int, default=usual.input_seconds, help="for one input")
    parser.add_argument("--memory-mb", type=int, default=usual.memory_bytes // _MEGABYTE)
    parser.add_argument("--findings", type=Path, default=Path(".fuzz_cache"))
    parser.add_argument("--replay", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    if strangers := set(options.targets) - set(TARGETS):
        parser.error(f"unknown targets: {', '.join(sorted(strangers))}")
    if options.replay:
        print("read" if is_read(options.replay) else "refused")
        return 0
    limits = Limits(options.seconds, options.input_seconds, options.memory_mb * _MEGABYTE)
    n_failed = 0
    for name in options.targets or TARGETS:
        tally = fuzz(name, options.seed, limits, options.findings)
        print(
            f"{name}: {tally.tried} inputs, {tally.read} read, {tally.refused} refused, {tally.failed} failed",
            flush=True,
        )
        n_failed += tally.failed
    return 1 if n_failed else 0


if __name__ == "__main__":
    sys.exit(main())
