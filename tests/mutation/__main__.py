"""Run the mutants of some groups, and print those that survive. The same command resumes.

A mutant meets only the tests that run its statement, the quickest first, and none that it has passed before. So
after a test is added, only the survivors run, and only against that test. Results are kept in `.mutants_cache`;
delete it after changing a fixture or a helper of the tests.
"""

import argparse
import gc
import importlib
import inspect
import json
import sys
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest

from tests.mutation import forks
from tests.mutation.groups import GROUPS
from tests.mutation.mutants import digest, mutants_of

ROOT = Path(__file__).absolute().parents[2]
_LONGEST_TEST_S = 300
_TIMEOUT_FACTOR = 3
_TIMEOUT_MARGIN_S = 15


class Journal(dict):
    """A dict whose every change is appended to a file."""

    def __init__(self, path):
        path.parent.mkdir(exist_ok=True)
        path.touch()
        super().__init__(json.loads(line) for line in path.read_text().splitlines())
        self._path = path

    def __setitem__(self, key, value):
        super().__setitem__(key, value)
        with self._path.open("a") as file:
            print(json.dumps([key, value]), file=file)


class Campaign:
    """A pytest plugin that runs one group's mutants in place of the tests that were collected."""

    def __init__(self, name, options):
        self.name, self.options = name, options
        self.paths = [ROOT / "eegbench" / source for source in GROUPS[name].sources]
        self.traces = Journal(ROOT / ".mutants_cache" / f"{name}-coverage.jsonl")
        self.results = Journal(ROOT / ".mutants_cache" / f"{name}-mutants.jsonl")
        self.items, self.coverage = {}, {}
        """By a test's key, which changes with its source."""
        self.kills = Counter()
        """By statement and test."""

    def pytest_runtestloop(self, session):
        if session.testsfailed:
            raise session.Failed("The tests cannot be collected.")
        self.session = session
        for path in self.paths:
            module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
            assert Path(module.__file__) == path, f"{module.__name__} is imported from {module.__file__}"
        self._trace_tests()
        self.functions = forks.live_functions(self.paths)
        gc.freeze()  # or each fork's first collection copies all memory
        self._check_import()
        for path in self.paths:
            if self.options.file in str(path):
                self._run_file(path)
        gc.unfreeze()
        return True

    def _trace_tests(self):
        sources = digest([path.read_text() for path in self.paths])
        for item in self.session.items:
            key = digest(item.nodeid, inspect.getsource(item.function))
            if key + sources not in self.traces:
                found = forks.in_fork(partial(forks.trace_test, self.session, item, self.paths), _LONGEST_TEST_S)
                if not found:
                    print(f"Left out, since it fails without a mutant: {item.nodeid}")
                    continue
                self.traces[key + sources] = found[0]
            self.items[key], self.coverage[key] = item, self.traces[key + sources]
            for module in self.coverage[key]["modules"]:
                with suppress(ImportError):
                    importlib.import_module(module)

    def _check_import(self):
        """If a second import failed by itself, it would seem to kill every mutant of a constant."""
        quickest = [self.items[min(self.items, key=self._seconds)].nodeid]
        work = partial(forks.run_after_import, self.paths[0], self.paths[0].read_text(), ROOT, quickest)
        assert forks.in_fork(work, _LONGEST_TEST_S) == quickest, "The package cannot be imported twice."

    def _run_file(self, path):
        counts = Counter()
        for mutant in mutants_of(path):
            outcome = self._outcome(mutant)
            counts[outcome] += 1
            if outcome != "killed":
                print(f"{path.relative_to(ROOT)}:{mutant.lines[0]} {outcome}\n{mutant.diff}")
        outcomes = ", ".join(f"{count} {outcome}" for outcome, count in sorted(counts.items()))
        print(f"== {self.name}, {path.relative_to(ROOT)}: {counts.total()} mutants, {outcomes}", flush=True)

    def _outcome(self, mutant):
        result = self.results.get(mutant.key, {"killer": None, "passed": []})
        if result["killer"] in self.items:
            return "killed"
        covering = self._covering(mutant)
        if not covering:
            return "not covered"
        untried = [key for key in covering if key not in result["passed"]]
        if chosen := self._for_this_pass(mutant, untried):
            n_passed = len(self._run(mutant, chosen))
            killer = chosen[n_passed] if n_passed < len(chosen) else None
            self.results[mutant.key] = {"killer": killer, "passed": result["passed"] + chosen[:n_passed]}
            if killer:
                self.kills[mutant.path, mutant.lines, killer] += 1
                return "killed"
        return "survived" if len(chosen) == len(untried) else "survived so far"

    def _covering(self, mutant):
        lines = {key: trace["lines"][str(mutant.path)] for key, trace in self.coverage.items()}
        if mutant.in_function:
            return [key for key in lines if any(line in mutant.lines for line in lines[key])]
        return [key for key in lines if lines[key]] or list(lines)

    def _for_this_pass(self, mutant, keys):
        """The quickest first, after those that have killed other mutants of the statement."""
        keys = [key for key in keys if self.options.tests in self.items[key].nodeid]
        keys.sort(key=lambda key: (not self.kills[mutant.path, mutant.lines, key], self._seconds(key)))
        chosen, total_s = [], 0
        for key in keys:
            if total_s < self.options.seconds:
                chosen.append(key)
                total_s += self._seconds(key)
        return chosen

    def _seconds(self, key):
        return self.coverage[key]["seconds"]

    def _run(self, mutant, keys):
        """The ids of the tests that pass before one fails, crashes or runs out of time."""
        items = [self.items[key] for key in keys]

        def work(scratch, report):
            if mutant.in_function:
                forks.patch_functions(mutant, self.functions)
                forks.run_tests(self.session, items, scratch, report)
            else:
                test_ids = [item.nodeid for item in items]
                forks.run_after_import(mutant.path, mutant.source, ROOT, test_ids, scratch, report)

        return forks.in_fork(work, _TIMEOUT_MARGIN_S + _TIMEOUT_FACTOR * sum(map(self._seconds, keys)))


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"of {', '.join(GROUPS)}; by default all")
    parser.add_argument("--file", default="", help="mutate only the files whose path contains this")
    parser.add_argument("--tests", default="", help="in this pass, run only the tests whose id contains this")
    parser.add_argument(
        "--seconds", type=float, default=float("inf"), help="of tests for each mutant in this pass; 0 only prints"
    )
    options = parser.parse_args()
    if strangers := set(options.groups) - set(GROUPS):
        parser.error(f"There is no group {', '.join(sorted(strangers))}.")
    for name in options.groups or GROUPS:
        tests = [str(ROOT / "tests" / test) for test in GROUPS[name].tests]
        plugins = [forks.WithoutShrinking(), Campaign(name, options)]
        if status := pytest.main([*forks.PYTEST_OPTIONS, "-q", *tests], plugins=plugins):
            sys.exit(status)


if __name__ == "__main__":
    main()
