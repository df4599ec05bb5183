"""A short run of the fuzzer, and that it notices each way to fail."""

import os
import time

import numpy as np
import pytest

from tests.fuzz import campaign
from tests.fuzz.campaign import REPORT_FILE, TARGETS, Limits, Target, fuzz, is_read, make_input

N_INPUTS = 80


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_inputs_are_read_or_refused_and_a_good_share_is_read(tmp_path, name):
    n_read = 0
    for number in range(N_INPUTS):
        make_input(name, 0, number, tmp_path / "input")
        n_read += is_read(tmp_path / "input")
    assert 0.15 * N_INPUTS < n_read < N_INPUTS


FAILURES = {
    "ZeroDivisionError": lambda *_: 1 / 0,
    "MemoryError": lambda *_: np.empty(10**9),
    "TooSlow": lambda *_: time.sleep(10),
    "The process ended: 3": lambda *_: os._exit(3),
}


@pytest.mark.parametrize("failure", FAILURES)
def test_an_input_that_fails_is_counted_and_kept(tmp_path, monkeypatch, failure):
    monkeypatch.setitem(campaign.TARGETS, "edf", Target(TARGETS["edf"].make, FAILURES[failure]))
    tally = fuzz("edf", 0, Limits(seconds=60, input_seconds=1, n_inputs=1), tmp_path)
    assert (tally.tried, tally.failed) == (1, 1)
    assert failure in (tmp_path / "edf-0-0" / REPORT_FILE).read_text()
    assert list((tmp_path / "edf-0-0").glob("a.?df"))
