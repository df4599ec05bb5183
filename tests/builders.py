"""Small inputs, written without the code under test."""

import subprocess
import sys

import numpy as np
import pandas as pd

from eegbench.corpora import Corpus
from eegbench.sampling.screening import screen
from eegbench.sampling.windows import Windowing
from eegbench.signals.cache import prepare
from eegbench.signals.readers import open_file
from eegbench.signals.recipe import Recipe

STANDARD19 = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split()


def edf(path, signals, /, rate=100, unit="uV", limit=3276.7, notes=None, **fields):
    """`signals` maps labels to samples, or lists such pairs. `rate` may be one a signal. `notes` is bytes a record."""
    pairs = list(signals.items() if isinstance(signals, dict) else signals)
    rates = list(np.broadcast_to(rate, len(pairs)))
    n_records = len(pairs[0][1]) // rates[0]
    blocks = [
        np.round(np.asarray(x) / limit * 32767).astype("<i2")[: n_records * r].reshape(n_records, r)
        for (_, x), r in zip(pairs, rates, strict=True)
    ]
    labels = [label for label, _ in pairs]
    if notes:
        blocks.append(np.array([np.frombuffer(note.ljust(120, b"\0"), "<i2") for note in notes]))
        labels, rates = [*labels, "EDF Annotations"], [*rates, 60]
    n = len(labels)
    fixed = {"version": ("0", 8), "patient": ("X X X X", 80), "recording": ("Startdate X", 80), "date": ("01.01.20", 8)}
    fixed |= {"time": ("10.00.00", 8), "bytes": (256 * (n + 1), 8), "kind": ("EDF+C" if notes else "", 44)}
    fixed |= {"records": (n_records, 8), "seconds": (1, 8), "signals": (n, 4)}
    cells = [(fields.get(name, value), width) for name, (value, width) in fixed.items()]
    each = [
        (labels, 16),
        ("", 80),
        (unit, 8),
        (f"{-limit:g}", 8),
        (f"{limit:g}", 8),
        (-32767, 8),
        (32767, 8),
        ("", 80),
        (rates, 8),
        ("", 32),
    ]
    cells += [
        (value, width) for values, width in each for value in (values if isinstance(values, list) else [values] * n)
    ]
    header = b"".join((v if isinstance(v, bytes) else str(v).encode()).ljust(width)[:width] for v, width in cells)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(header + np.hstack(blocks).tobytes())
    return path


def noise(labels=("C3", "C4"), seconds=10, rate=100, seed=0, scale=20):
    rng = np.random.default_rng(seed)
    return {label: rng.normal(0, scale, seconds * rate).round(1) for label in labels}


def step(name, **settings):
    return {"_target_": f"eegbench.signals.{name}", **settings}


def prepared(path, cache, channels=("C3", "C4"), assume_unit=None, **steps):
    return prepare([(path, open_file(path).header)], Recipe(list(channels), steps, assume_unit), cache)[0]


def samples(entry):
    return np.load(entry.path)


def intake(paths, cache, length_s=2, channels="common", steps=None, **columns):
    rows = [
        {"recording": path.stem, "subject": path.stem, "path": path, "label": i % 2, **columns}
        for i, path in enumerate(paths)
    ]
    corpus = Corpus(rows)
    return screen(corpus.table, Recipe(channels, steps or {}), Windowing(length_s), cache, task=corpus.task)


def people(n_subjects, seed=0, most_recordings=3):
    """A cohort's table, without files."""
    rng, rows = np.random.default_rng(seed), []
    for subject in range(n_subjects):
        for take in range(rng.integers(1, most_recordings + 1)):
            name = f"s{subject:03d}-{take}"
            known = {"site": "AB"[subject // 2 % 2], "sex": "FM"[rng.integers(2)], "order": f"20{rng.integers(10, 30)}"}
            rows.append({"recording": name, "subject": f"s{subject:03d}", "path": name, "label": subject % 2, **known})
    table = Corpus(rows).table
    return table.assign(content=table.recording)


def relabelled(corpus, folder, change):
    """Overrides for a changed copy of a corpus's table."""
    change(pd.read_csv(corpus / "labels.csv")).to_csv(folder / "changed.csv", index=False)
    return [f"dataset.table={folder / 'changed.csv'}", f"dataset.root={corpus}"]


def command(*arguments, **options):
    """eegbench in a process of its own."""
    return subprocess.run(
        [sys.executable, "-m", "eegbench", *map(str, arguments)], capture_output=True, text=True, **options
    )


def run_folders(runs):
    return sorted(path.parent for path in runs.glob("*/report.html"))


def metric(run, name, level="recording"):
    table = pd.read_csv(run / "metrics.csv", dtype={"fold": str})
    return table.value[(table.metric == name) & (table.level == level) & (table.fold == "pooled")].item()
