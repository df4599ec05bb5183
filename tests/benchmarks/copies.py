"""What looking for copies costs, and how many exports of the real recordings it finds."""

import os
import shutil
import time
from dataclasses import dataclass, replace
from pathlib import Path
from unittest.mock import patch

import mne
import numpy as np
from scipy import fft
from scipy.signal import butter, resample_poly, sosfilt, sosfiltfilt

from eegbench.config.compose import compose
from eegbench.sampling.copies import find_copies
from eegbench.signals import cache
from eegbench.signals.readers import open_file
from eegbench.signals.recipe import Recipe
from eegbench.signals.scan import scan
from eegbench.signals.trace import Trace
from eegbench.simulation.formats import write_signal
from tests.benchmarks.signals import tuh_like_corpus
from tests.benchmarks.timing import peak_megabytes, quietly
from tests.builders import edf

COHORTS = ("mumtaz", "dementia", "seizures/siena", "seizures/chbmit")
SUFFIXES = (".edf", ".bdf", ".vhdr", "_raw.fif", ".set")
RATES_HZ = (100, 128, 200, 250, 256, 500, 512)


def shipped_steps(name):
    return compose(["+experiment=own_data", f"preprocessing={name}"])["preprocessing"]["steps"]


def prepare(paths, steps, folder):
    with quietly():
        headers = scan(paths, folder)
        recipe = Recipe("common", steps).for_files(headers)
        return cache.prepare(list(zip(paths, headers, strict=True)), recipe, folder)


class CpuTimed:
    """A function that keeps the CPU time of each call, in whichever thread it is made."""

    def __init__(self, function):
        self.function = function
        self.seconds = []

    def __call__(self, *arguments):
        start = time.thread_time()
        result = self.function(*arguments)
        self.seconds.append(time.thread_time() - start)
        return result


def cost(folder, n_recordings=3000, duration_s=180):
    """CPU time beside that of the Multi-BK-Net recipe, which is the quickest. It needs 12 GB of disk."""
    tuh_like_corpus(folder, n_recordings, duration_s)
    paths = [folder / f"{number}.edf" for number in range(n_recordings)]
    steps = shipped_steps("multibk")
    headers = scan(paths, folder)
    taking = CpuTimed(cache._take_fingerprint)
    writing = CpuTimed(cache._write_fingerprint)
    start = time.process_time()
    with quietly(), patch.multiple(cache, _take_fingerprint=taking, _write_fingerprint=writing):
        signals = cache.prepare(list(zip(paths, headers, strict=True)), Recipe("tuh21", steps), folder)
    fingerprints_s = sum(taking.seconds + writing.seconds)
    preparing_s = time.process_time() - start - fingerprints_s
    searching = CpuTimed(find_copies)
    search_mb = peak_megabytes(lambda: searching(signals))
    assert searching(signals) == []
    search_s, again_s = searching.seconds
    print(
        f"  {n_recordings:,} recordings of {duration_s} s: copies add {(fingerprints_s + search_s) / preparing_s:.1%} "
        f"(aim 20%) to {preparing_s:.1f} s of preparing: fingerprints {fingerprints_s:.1f} s, "
        f"search {search_s:.2f} s and {search_mb:.0f} MB; {again_s:.3f} s the next time",
        flush=True,
    )


@dataclass(frozen=True)
class Export:
    """A recording on its way to another file."""

    data: np.ndarray
    labels: list[str]
    rate_hz: int
    suffix: str = ".edf"

    @classmethod
    def of(cls, path):
        file = open_file(path)
        (signal,) = next(Recipe("common", {}).for_files([file.header]).apply(file, Trace()))
        data = signal.data.astype(float)
        return cls(data - np.median(data, axis=1, keepdims=True), list(signal.channels), round(signal.rate_hz))

    def piece(self, rng, seconds):
        """So many seconds from anywhere, starting between two samples."""
        length = min(seconds, self.data.shape[1] // self.rate_hz - 2) * self.rate_hz
        start = rng.integers(self.data.shape[1] - length)
        delay = np.exp(2j * np.pi * fft.rfftfreq(self.data.shape[1]) * rng.uniform())
        return replace(self, data=fft.irfft(fft.rfft(self.data) * delay)[:, start : start + length])

    def stored_otherwise(self, rng):
        """At another rate, gain and polarity, in another format and order of channels."""
        rate_hz = int(rng.choice([each for each in RATES_HZ if each != self.rate_hz]))
        order = rng.permutation(len(self.labels))
        gain = rng.choice([-1, 1]) * 2 ** rng.uniform(-1, 1)
        data = gain * resample_poly(self.data[order], rate_hz, self.rate_hz, axis=1)
        return Export(data, [self.labels[row] for row in order], rate_hz, rng.choice(SUFFIXES))

    def changed(self, change):
        return replace(self, data=change(self.data))

    def filtered(self, apply, low_hz, high_hz):
        sections = butter(2, [low_hz, high_hz], "bandpass", fs=self.rate_hz, output="sos")
        return replace(self, data=apply(sections, self.data))

    def write(self, folder, name):
        path = folder / f"{name}{self.suffix}"
        if self.suffix == ".edf":
            edf(path, dict(zip(self.labels, self.data.clip(-3000, 3000), strict=True)), self.rate_hz)
        elif self.suffix == "_raw.fif":
            mne.io.RawArray(1e-6 * self.data, mne.create_info(self.labels, self.rate_hz, "eeg")).save(path)
        else:
            write_signal(path, self.data, self.labels, self.rate_hz)
        return path


def all_at_once(seconds):
    return lambda export, rng: export.piece(rng, seconds).stored_otherwise(rng)


def a_minute(change):
    return lambda export, rng: change(export).piece(rng, 60)


def on_its_first_channel(data):
    """Two channels are bipolar already, and stay as they are."""
    return data - data[0] if len(data) > 2 else data


TRIALS = {
    "all but 2 s": (lambda export, rng: export.piece(rng, 10**6), ["plain"]),
    "whole, all changes": (all_at_once(10**6), ["own_data", "own_seizures", "poziomska", "gemein", "multibk"]),
    "30 s, all changes": (all_at_once(30), ["plain", "own_data", "own_seizures", "poziomska", "mr_eegwavenet"]),
    "90 s, all changes": (all_at_once(90), ["gemein", "multibk"]),
    "20 s, all changes": (all_at_once(20), ["plain"]),
    "15 s, all changes": (all_at_once(15), ["plain"]),
    "60 s, steps of 1 uV": (lambda export, rng: export.piece(rng, 60).changed(np.round), ["plain"]),
    "60 s, 1-30 Hz, zero phase": (a_minute(lambda export: export.filtered(sosfiltfilt, 1, 30)), ["plain"]),
    "60 s, 0.5-40 Hz, causal": (a_minute(lambda export: export.filtered(sosfilt, 0.5, 40)), ["plain"]),
    "60 s, 1-30 Hz, causal": (a_minute(lambda export: export.filtered(sosfilt, 1, 30)), ["plain"]),
    "60 s, another reference": (a_minute(lambda export: export.changed(on_its_first_channel)), ["plain"]),
}
"""How each recording is exported, and the recipes under which it is looked for. `plain` only resamples."""


def trial(folder, titles=tuple(TRIALS)):
    """Export every real recording again, and search its cohort with all the exports."""
    if not (reference := os.environ.get("EEGBENCH_REFERENCE_DATA")):
        print("  EEGBENCH_REFERENCE_DATA does not point to the reference data")
        return
    cohorts = [sorted(Path(reference, name).rglob("*.edf")) for name in COHORTS]
    for title in titles:
        change, recipes = TRIALS[title]
        rng = np.random.default_rng(0)
        scratch = folder / "exports"
        scratch.mkdir()
        exports = {
            path: change(Export.of(path), rng).write(scratch, path.stem) for cohort in cohorts for path in cohort
        }
        for name in recipes:
            steps = {"resample": shipped_steps("multibk")["resample"]} if name == "plain" else shipped_steps(name)
            found, missed, unusable, others = 0, [], 0, set()
            for cohort in cohorts:
                originals = prepare(cohort, steps, folder)
                copies = prepare([exports[path] for path in cohort], steps, scratch)
                usable = [row for row in range(len(cohort)) if str not in (type(originals[row]), type(copies[row]))]
                signals = [entries[row] for entries in (originals, copies) for row in usable]
                names = 2 * [cohort[row].stem for row in usable]
                pairs = {tuple(sorted((names[copy.first], names[copy.second]))) for copy in find_copies(signals)}
                found += sum(first == second for first, second in pairs)
                missed += [each for each in names[: len(usable)] if (each, each) not in pairs]
                unusable += len(cohort) - len(usable)
                others |= {f"{first} = {second}" for first, second in pairs if first != second}
            print(
                f"  {title:<28}{name:<14}{found} found, {len(missed)} missed {missed[:8]}, "
                f"{unusable} left empty by the recipe; other pairs: {sorted(others)}",
                flush=True,
            )
        shutil.rmtree(scratch)
