"""Readers in a helper process: what crashes, hangs or prints there leaves the caller unharmed."""

import ctypes
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import joblib
import numpy as np
import pytest

from eegbench.errors import EegbenchError, FixedBySetting
from eegbench.parallel import cores, in_parallel
from eegbench.signals import isolated
from eegbench.signals.header import Annotation, Assumed, Header, SignalFile
from eegbench.signals.isolated import IsolatedFile

ROOT = Path(__file__).parents[2]


def raise_(error):
    raise error


def hang_in_compiled_code():
    re.match("(a+)+b", "a" * 100)


def leak(name="Jane Roe"):
    raise ValueError(f"The field of the patient is too long: {name}")


MISHAPS = {
    "segfault": lambda: ctypes.string_at(0),
    "abort": os.abort,
    "exit": lambda: os._exit(3),
    "killed": lambda: os.kill(os.getpid(), signal.SIGKILL),
    "hang": hang_in_compiled_code,
    "print": lambda: (os.write(1, b"noise" * 100_000), os.write(2, b"noise")),
    "setting": lambda: raise_(FixedBySetting("has no rate", "a.b", "set a.b")),
    "leak": leak,
    "number": lambda: float("Jane Roe".lower()),
}


class Ramp(SignalFile):
    """Sample n of signal k is n + 1000 k. The file's name says what goes wrong, and its suffix where."""

    n_open = 0

    def __init__(self, path, assumed):
        Ramp.n_open += 1
        self.path = path
        self.suffer(".open")
        self.header = Header((path.stem, "b"), (assumed.rate_hz,) * 2, ("uV",) * 2, ((0, 10),))
        self.private_words = frozenset({"roe"})

    def __del__(self):
        Ramp.n_open -= 1

    def suffer(self, stage):
        if self.path.suffix == stage:
            MISHAPS[self.path.stem]()

    def read(self, signals, span, start, stop):
        self.suffer(".read")
        return (np.arange(start, stop) + 1000 * np.array(signals)[:, None]).astype(np.float32)

    def annotations(self):
        return [Annotation(os.getpid(), Ramp.n_open, self.path.stem)]


def opened(name):
    return IsolatedFile(Ramp, Path(name), Assumed(rate_hz=100))


def process_and_name(name="good"):
    process, _, text = opened(name).annotations()[0]
    return process, text


def test_the_header_the_private_words_and_the_samples_arrive(monkeypatch):
    monkeypatch.setattr(isolated, "_BLOCK_VALUES", 4)
    file = opened("good")
    assert (file.header.rates_hz, file.private_words) == ((100, 100), {"roe"})
    assert file.read([1, 0], 0, 3, 8).tolist() == [[1003, 1004, 1005, 1006, 1007], [3, 4, 5, 6, 7]]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("segfault.open", "segmentation"), ("abort.read", "abort"), ("exit.open", "status 3"), ("killed.read", "memory")],
)
def test_a_crash_costs_one_file(name, cause):
    earlier = opened("earlier")
    with pytest.raises(EegbenchError, match=f"crashed its reader.*{cause}"):
        opened(name).read([0], 0, 0, 1)
    assert earlier.read([0], 0, 5, 6) == [[5]]


def test_a_hang_costs_one_file(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(EegbenchError, match="without an answer"):
        patch.setattr(isolated, "_PATIENCE_S", 0.3)
        opened("hang.open")
    assert opened("good").header.labels[0] == "good"


def test_a_helper_that_is_killed_between_files_costs_none():
    os.kill(process_and_name()[0], signal.SIGKILL)
    assert process_and_name("next")[1] == "next"


def test_what_a_reader_prints_goes_nowhere(capfd):
    assert opened("print.read").read([0], 0, 5, 6) == [[5]]
    assert capfd.readouterr() == ("", "")


def test_a_remedy_survives_the_trip():
    with pytest.raises(FixedBySetting) as refusal:
        opened("setting.open")
    assert (refusal.value.setting, str(refusal.value)) == ("a.b", "has no rate; set a.b")


@pytest.mark.parametrize(("name", "kept"), [("leak", "The field of the patient is too long: ..."), ("number", "Value")])
def test_a_librarys_error_keeps_its_own_words_and_none_from_the_file(name, kept):
    with pytest.raises(EegbenchError) as refusal:
        opened(f"{name}.open")
    assert kept in str(refusal.value)
    assert "roe" not in str(refusal.value).lower()


def test_one_helper_serves_many_files_and_keeps_few_open():
    files = [opened(f"file{number}") for number in range(20)]
    notes = [file.annotations()[0] for file in files]
    assert len({note.onset_s for note in notes}) == 1
    assert max(note.duration_s for note in notes) == 2


def test_threads_get_their_own_answers_and_later_threads_reuse_the_helpers():
    names = [f"file{number}" for number in range(30)]
    answers = [answer for _ in range(3) for answer in in_parallel(process_and_name, names)]
    assert [name for _, name in answers] == names * 3
    assert len({process for process, _ in answers}) <= cores()


def test_a_forked_process_has_a_helper_of_its_own():
    before, _ = process_and_name()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(process_and_name)[0] != before
    assert process_and_name()[0] == before


def test_joblibs_workers_can_read():
    answers = joblib.Parallel(2)(joblib.delayed(process_and_name)(name) for name in "ab")
    assert [name for _, name in answers] == ["a", "b"]


SCRIPT = """
import os, sys, threading, time
from tests.signals.test_vendor_isolation import opened
with open("runs.txt", "a") as runs:
    runs.write("run")
with open("numpy.py", "w") as impostor:
    impostor.write("raise SystemExit")
file = opened("hang.read")
print(file.annotations()[0].onset_s, flush=True)
threading.Timer(0.3, os._exit, [0]).start()
file.read([0], 0, 0, 1)
"""


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_helper_imports_nothing_of_the_users_and_dies_with_its_parent(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = os.environ | {"PYTHONPATH": f"{ROOT}:."}
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, env=environment, capture_output=True, check=True)
    deadline = time.monotonic() + 5
    while is_running(int(done.stdout)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not is_running(int(done.stdout))
    assert (tmp_path / "runs.txt").read_text() == "run"
