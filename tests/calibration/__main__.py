"""`make calibrate`: seeded simulations of the statistics alone. It prints the tables of docs/validation.md."""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor

os.environ["OMP_NUM_THREADS"] = "1"  # before NumPy reads it; each core has a process

import pandas as pd

from eegbench.parallel import cores
from eegbench.reporting.markup import markdown
from tests.calibration.cohorts import SIZES
from tests.calibration.table import PARTS, USUAL_PARTS, as_rows, shares


def main():
    parser = argparse.ArgumentParser("python -m tests.calibration", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"all, or some of {', '.join(PARTS)}; the first four by default")
    parser.add_argument("--cohorts", type=int, default=1000, help="for each scenario and size")
    parser.add_argument("--processes", type=int, default=cores())
    arguments, n_missed = parser.parse_args(), 0
    parts = PARTS if arguments.parts == ["all"] else arguments.parts or USUAL_PARTS
    if strangers := set(parts) - set(PARTS):
        parser.error(f"there is no part {strangers.pop()}")
    with ProcessPoolExecutor(arguments.processes) as pool:
        jobs = {
            part: {
                scenario: {size: pool.submit(shares, part, scenario, size, arguments.cohorts) for size in SIZES}
                for scenario in PARTS[part].scenarios
            }
            for part in parts
        }
        for part, scenarios in jobs.items():
            rows = []
            for scenario, by_size in scenarios.items():
                rows += as_rows(part, scenario, {size: job.result() for size, job in by_size.items()})
            text = markdown(pd.DataFrame(rows)).replace("\\`", "`")
            n_missed += text.count("MISSED")
            print(f"{PARTS[part].title}\n\n{text}", flush=True)
    print(f"Per cent of {arguments.cohorts:,} simulated cohorts each. {n_missed} aims are missed.")
    return bool(n_missed)


if __name__ == "__main__":
    sys.exit(main())
