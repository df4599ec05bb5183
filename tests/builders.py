"""Small inputs, written without the code under test, and ways to run it and to read what it leaves."""

import contextlib
import io
import subprocess
import sys

import numpy as np
import pandas as pd
from safetensors.numpy import load_file

from eegbench.cli.main import main
from eegbench.corpora import Corpus
from eegbench.sampling.screening import screen
from eegbench.sampling.windows import Windowing
from eegbench.signals.cache import prepare
from eegbench.signals.readers import open_file
from eegbench.signals.recipe import Recipe

STANDARD19 = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split()


_DIGITAL_MAX = 32767
_ANNOTATION_SAMPLES = 60
_BYTES_PER_SAMPLE = 2


def edf(path, signals, /, rate=100, unit="uV", limit=3276.7, notes=None, **fields):
    """Write an EDF file with records of one second, and return its path.

    Args:
        path: Its folder is created.
        signals: A dict from labels to samples, or a list of such pairs.
        rate: In Hz, for all signals or for each.
        unit: For all signals, or a list with one for each.
        limit: The largest value that the file can hold, in `unit`.
        notes: The annotations of each record, as bytes. They make the file EDF+.
        fields: Values that replace those in the header's fixed part, such as `patient` or `records`.
    """
    pairs = list(signals.items() if isinstance(signals, dict) else signals)
    labels = [label for label, _ in pairs]
    rates = list(np.broadcast_to(rate, len(pairs)))
    n_records = len(pairs[0][1]) // rates[0]
    blocks = []
    for (_, values), rate_hz in zip(pairs, rates, strict=True):
        digital = np.round(np.asarray(values) / limit * _DIGITAL_MAX).astype("<i2")
        blocks.append(digital[: n_records * rate_hz].reshape(n_records, rate_hz))
    if notes:
        padded = [note.ljust(_ANNOTATION_SAMPLES * _BYTES_PER_SAMPLE, b"\0") for note in notes]
        blocks.append(np.array([np.frombuffer(note, "<i2") for note in padded]))
        labels.append("EDF Annotations")
        rates.append(_ANNOTATION_SAMPLES)
    header = _fixed_header(len(labels), n_records, bool(notes), fields) + _signal_header(labels, rates, unit, limit)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(header + np.hstack(blocks).tobytes())
    return path


def _fixed_header(n_signals, n_records, has_annotations, replacements):
    values_and_widths = {
        "version": ("0", 8),
        "patient": ("X X X X", 80),
        "recording": ("Startdate X", 80),
        "date": ("01.01.20", 8),
        "time": ("10.00.00", 8),
        "bytes": (256 * (n_signals + 1), 8),
        "kind": ("EDF+C" if has_annotations else "", 44),
        "records": (n_records, 8),
        "seconds": (1, 8),
        "signals": (n_signals, 4),
    }
    return b"".join(_cell(replacements.get(name, value), width) for name, (value, width) in values_and_widths.items())


def _signal_header(labels, rates, unit, limit):
    values_and_widths = {
        "label": (labels, 16),
        "transducer": ("", 80),
        "unit": (unit, 8),
        "physical minimum": (f"{-limit:g}", 8),
        "physical maximum": (f"{limit:g}", 8),
        "digital minimum": (-_DIGITAL_MAX, 8),
        "digital maximum": (_DIGITAL_MAX, 8),
        "prefiltering": ("", 80),
        "samples in a record": (rates, 8),
        "reserved": ("", 32),
    }
    cells = []
    for values, width in values_and_widths.values():
        of_each_signal = values if isinstance(values, list) else [values] * len(labels)
        cells += [_cell(value, width) for value in of_each_signal]
    return b"".join(cells)


def _cell(value, width):
    text = value if isinstance(value, bytes) else str(value).encode()
    return text.ljust(width)[:width]


def touch(root, names):
    """Create empty files under `root`, as stand-ins for the recordings that a corpus's listing names."""
    for name in names:
        path = root / name.lstrip("/")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()


def noise(labels=("C3", "C4"), seconds=10, rate=100, seed=0, scale=20):
    """White noise for each label, with a standard deviation of `scale`."""
    rng = np.random.default_rng(seed)
    return {label: rng.normal(0, scale, seconds * rate).round(1) for label in labels}


def step(name, **settings):
    """The config of a preprocessing step."""
    return {"_target_": f"eegbench.signals.{name}", **settings}


def prepared(path, cache, channels=("C3", "C4"), assume_unit=None, **steps):
    """The cache's entry for one file after `steps`."""
    recipe = Recipe(list(channels), steps, assume_unit)
    return prepare([(path, open_file(path).header)], recipe, cache)[0]


def samples(entry):
    """The channels x samples of an entry in the cache."""
    return np.load(entry.path)


def intake(paths, cache, length_s=2, channels="common", steps=None, **columns):
    """The screening of a corpus in which each file is another subject, and the labels alternate."""
    rows = [
        {"recording": path.stem, "subject": path.stem, "path": path, "label": i % 2, **columns}
        for i, path in enumerate(paths)
    ]
    corpus = Corpus(rows)
    return screen(corpus.table, Recipe(channels, steps or {}), Windowing(length_s), cache, task=corpus.task)


def people(n_subjects, seed=0, most_recordings=3):
    """A cohort's table, without files. Labels alternate, and each of two sites has both."""
    rng = np.random.default_rng(seed)
    rows = []
    for number in range(n_subjects):
        subject = f"s{number:03d}"
        for take in range(rng.integers(1, most_recordings + 1)):
            rows.append(
                {
                    "recording": f"{subject}-{take}",
                    "subject": subject,
                    "path": f"{subject}-{take}",
                    "label": number % 2,
                    "site": "AB"[number // 2 % 2],
                    "sex": "FM"[rng.integers(2)],
                    "order": f"20{rng.integers(10, 30)}",
                }
            )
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


def output_of(*arguments, status=0):
    """What a command prints in this process: the fixture `cli`, for fixtures that outlive one test.

    Such a fixture also outlives `runs`, so it must set `paths.runs`.
    """
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        found = main([str(argument) for argument in arguments])
    assert found == status, printed.getvalue()
    return printed.getvalue()


def run_folders(runs):
    """The finished runs in a folder."""
    return sorted(path.parent for path in runs.glob("*/report.html"))


def metric(run, name, level="recording"):
    """A run's value of a metric, pooled over its folds."""
    table = pd.read_csv(run / "metrics.csv", dtype={"fold": str})
    return table.value[(table.metric == name) & (table.level == level) & (table.fold == "pooled")].item()


def saved_weights(run, fold=0):
    """The arrays of a fold's network, by name."""
    return load_file(run / f"folds/{fold}/model/weights.safetensors")
