"""Tests that run in a fork of a warm pytest session, against code that is changed only in memory."""

import gc
import inspect
import json
import os
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType

import hypothesis
import pytest

PYTEST_OPTIONS = ["-q", "--tb=no", "--assert=plain", "--capture=no", "--no-header", "-p", "no:cacheprovider"]
_POLL_S = 0.003


def in_fork(work, timeout_s):
    """Call `work(scratch, report)` in a fork, and return all that it has reported by its end or the time-out."""
    with tempfile.TemporaryDirectory(prefix="mutant-", ignore_cleanup_errors=True) as scratch:
        log = Path(scratch, "reports")
        log.touch()
        sys.stdout.flush()
        child = os.fork()
        if child == 0:
            try:
                os.setsid()
                os.chdir(scratch)
                for stream in (1, 2):
                    os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
                with log.open("w") as file:
                    work(Path(scratch), lambda value: print(json.dumps(value), file=file, flush=True))
            finally:
                os._exit(0)
        deadline = time.monotonic() + timeout_s
        try:
            while time.monotonic() < deadline and not os.waitid(os.P_PID, child, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                time.sleep(_POLL_S)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child, signal.SIGKILL)
            os.waitpid(child, 0)
        return [json.loads(line) for line in log.read_text().splitlines()]


class WithoutShrinking:
    """A pytest plugin by which Hypothesis stops at its first failing example."""

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self):
        phases = [hypothesis.Phase.explicit, hypothesis.Phase.generate]
        hypothesis.settings.register_profile("mutants", hypothesis.settings(), phases=phases)
        hypothesis.settings.load_profile("mutants")


class _ExitAtFailure:
    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call):
        if call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception):
            os._exit(0)


def run_tests(session, items, scratch, report):
    """In a fork: report the id of each test that passes, and exit at the first that does not."""
    session.config.pluginmanager.register(_ExitAtFailure())
    (scratch / "tests").mkdir()
    session.config._tmp_path_factory._basetemp = scratch / "tests"  # no mutant may fill the cache of another
    for item, following in zip(items, [*items[1:], None], strict=True):
        item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
        report(item.nodeid)


def trace_test(session, item, paths, scratch, report):
    """In a fork: if the test passes, report its time, the lines of `paths` that it ran, and what it imported."""
    lines = {str(path): set() for path in paths}

    def on_line(frame, event, argument):
        lines[frame.f_code.co_filename].add(frame.f_lineno)
        return on_line

    def on_call(frame, event, argument):
        return on_line if frame.f_code.co_filename in lines else None

    before, start = set(sys.modules), time.monotonic()
    threading.settrace(on_call)
    sys.settrace(on_call)
    run_tests(session, [item], scratch, lambda _: None)
    sys.settrace(None)
    modules = [name for name, module in list(sys.modules.items()) if name not in before and _is_installed(module)]
    covered = {path: sorted(filter(None, numbers)) for path, numbers in lines.items()}
    report({"seconds": time.monotonic() - start, "lines": covered, "modules": modules})


def _is_installed(module):
    return str(vars(module).get("__file__")).startswith((sys.prefix, sys.base_prefix))


def live_functions(paths):
    """The function objects that were made from these files."""
    names = set(map(str, paths))
    return [each for each in gc.get_objects() if type(each) is FunctionType and each.__code__.co_filename in names]


def patch_functions(mutant, functions):
    """In a fork: give a function the mutant's code, which then runs under every name and decorator that it has."""
    original = _outer_functions(compile(mutant.path.read_text(), str(mutant.path), "exec"))
    mutated = _outer_functions(compile(mutant.source, str(mutant.path), "exec"))
    by_place = {
        (old.co_filename, old.co_firstlineno, old.co_qualname): new for old, new in zip(original, mutated, strict=True)
    }
    for function in functions:
        code = function.__code__
        function.__code__ = by_place.get((code.co_filename, code.co_firstlineno, code.co_qualname), code)


def _outer_functions(code):
    for constant in code.co_consts:
        if isinstance(constant, CodeType) and not constant.co_name.startswith("<"):
            is_class = not constant.co_flags & inspect.CO_NEWLOCALS
            yield from _outer_functions(constant) if is_class else [constant]


def run_after_import(path, source, root, test_ids, scratch, report):
    """In a fork: as `run_tests`, after the package and its tests are imported anew, with `source` for one file."""
    for name in list(sys.modules):
        if name.partition(".")[0] in ("eegbench", "tests"):
            del sys.modules[name]
    get_code = SourceFileLoader.get_code

    def get_mutated_code(loader, name):
        return compile(source, loader.path, "exec") if loader.path == str(path) else get_code(loader, name)

    class Chosen:
        def pytest_runtestloop(self, session):
            items = {item.nodeid: item for item in session.items}
            run_tests(session, [items[test_id] for test_id in test_ids], scratch, report)
            os._exit(0)

    SourceFileLoader.get_code = get_mutated_code
    files = sorted({str(root / test_id.partition("::")[0]) for test_id in test_ids})
    pytest.main([*PYTEST_OPTIONS, *files], plugins=[WithoutShrinking(), Chosen()])
