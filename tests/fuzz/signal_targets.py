"""Inputs for the readers of EDF and of arrays, and what is asked of a file that opens."""

import math
from contextlib import suppress
from itertools import pairwise

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.arrays import looks_like_array, open_array
from eegbench.signals.edf import EdfFile
from eegbench.signals.header import Assumed
from tests.builders import edf
from tests.fuzz.mutations import mutate_file, mutate_value
from tests.signals.file_builders import NAMES, Structures, bdf, mat, smooth

_DATA = smooth(3, 400)
_TIMES_S = np.r_[0:150, 1000:1250] / 100
_MOST_SPANS = 5
_HELPERS_CATCH_ALL = "cannot be read ("
"""How the helper process words an exception that a reader did not expect."""


def make_edf(folder, rng):
    signals = dict(zip(NAMES, _DATA, strict=True))
    kind = rng.choice(["", "EDF+C", "EDF+D", "BDF"])
    if kind == "BDF":
        path = bdf(folder / "a.bdf", signals, (np.arange(400) % 250 < 20) << 16)
    else:
        onsets_s = (0, 1, 50, 51) if kind == "EDF+D" else range(4)
        notes = [b"+%d\x14\x14\0+%d.5\x151\x14seizure\x14\0" % (onset_s, onset_s) for onset_s in onsets_s]
        patient = "H-123 F 02-MAY-1951 Jane_Roe"
        path = edf(folder / "a.edf", signals, notes=notes if kind else None, kind=kind, patient=patient)
    mutate_file(path, rng)
    return {"file": path.name}


def read_edf(folder, options):
    _read_all(EdfFile(folder / options["file"]))


def make_array(folder, rng):
    kind = rng.choice(["5", "7.3", "npz", "npy", "text", "text", "text"])
    if kind == "text":
        path = folder / rng.choice(["a.csv", "a.txt", "a.eea"])
        path.write_text(_text(rng))
        mutate_file(path, rng)
    else:
        path = folder / {"npz": "a.npz", "npy": "a.npy"}.get(kind, "a.mat")
        variables = rng.choice(_plain_variables() + (_structures() if path.suffix == ".mat" else []))
        is_sound = rng.random() < 0.6
        try:
            _save(path, mutate_value(variables, rng) if is_sound else variables, kind)
        except (AttributeError, LookupError, TypeError, ValueError):  # not every value can be saved in every format
            is_sound = False
            _save(path, variables, kind)
        if not is_sound:
            mutate_file(path, rng)
    return {
        "file": path.name,
        "rate_hz": rng.choice([100] * 20 + [None, 256.5]),
        "channels": rng.choice([NAMES] * 20 + [None, NAMES[:1], ("time", *NAMES)]),
        "variable": rng.choice([None] * 30 + ["x", "EEG", "data.trial"]),
    }


def read_array(folder, options):
    path = folder / options["file"]
    looks_like_array(path)
    channels = tuple(options["channels"]) if options["channels"] else None
    try:
        _read_all(open_array(path, Assumed(options["rate_hz"], channels, options["variable"])))
    except EegbenchError as error:
        if str(error).startswith(_HELPERS_CATCH_ALL) or isinstance(error.__cause__, MemoryError):
            raise AssertionError(f"an exception is worded as a refusal: {error}") from error
        raise


def _read_all(file):
    """Read every signal and the annotations, and hold them to the contract of `SignalFile`."""
    header = file.header
    edges_s = [edge_s for span_s in header.spans_s for edge_s in span_s]
    assert all(map(math.isfinite, edges_s)), "a span is not finite"
    assert all(earlier <= later + 1e-6 for earlier, later in pairwise(edges_s)), "spans overlap"
    assert len(header.labels) == len(header.units) == len(header.rates_hz)
    for span, (start_s, end_s) in enumerate(header.spans_s[:_MOST_SPANS]):
        for signal in {*range(len(header.labels))} - {*header.other_signals}:
            n_times = round((end_s - start_s) * header.rates_hz[signal])
            with suppress(EegbenchError):  # one signal may lack a scale
                samples = file.read([signal], span, 0, n_times)
                assert (samples.shape, samples.dtype) == ((1, n_times), np.float32), "another shape than was asked for"
                assert not np.isinf(samples).any(), "a sample is infinite"
    for onset_s, duration_s, _ in file.annotations():
        assert math.isfinite(onset_s) and 0 <= duration_s < math.inf, "an annotation has no time"


def _plain_variables():
    return [
        {"x": _DATA},
        {"x": _DATA.ravel()},
        {"x": _DATA.reshape(3, 4, 100), "fs": 100.0},
        {"x": np.column_stack([_TIMES_S, _DATA.T])},
        {"x": _DATA.T, "fs": 100.0, "ch_names": list(NAMES), "t": _TIMES_S, "unit": "uV", "bads": ["Cz"]},
        {"x": np.zeros(3), **dict(zip(NAMES, _DATA, strict=True))},
    ]


def _structures():
    events = Structures([{"type": "seizure", "latency": 9.0, "sample": 9.0, "duration": 50.0}] * 2)
    locations = Structures([{"labels": name, "type": "EEG"} for name in NAMES])
    trials = {"trial": [_DATA[:, :150], _DATA[:, 150:]], "time": [_TIMES_S[:150], _TIMES_S[150:]], "label": list(NAMES)}
    original = {"label": list(NAMES), "chanunit": ["uV"] * 3, "Fs": 100.0}
    bounds = np.array([[1.0, 150], [1001, 1250]])
    return [
        {"EEG": {"data": _DATA, "srate": 100.0, "nbchan": 3.0, "chanlocs": locations, "event": events, "ref": "Cz"}},
        {"data": {**trials, "fsample": 100.0, "sampleinfo": bounds, "hdr": original, "cfg": {"event": events}}},
        {"data": trials},
        {"runs": [{"x": [_DATA, _DATA], "hdr": original}]},
    ]


def _save(path, variables, kind):
    if kind == "npz":
        np.savez(path, **variables)
    elif kind == "npy":
        np.save(path, variables["x"])
    else:
        mat(path, variables, kind)


def _text(rng):
    rows = [",".join(map(str, row)) for row in _DATA.T.tolist()]
    timed = [
        f"{time_s},{row},{'seizure' if 1 < time_s < 2 else ''}" for time_s, row in zip(_TIMES_S, rows, strict=True)
    ]
    counted = [f"{place % 256},{row},0.0,18:51:{place / 100:06.3f}" for place, row in enumerate(rows)]
    lines = rng.choice(
        [
            rows,
            ["Time (s),Fp1,Cz,O2,Marker", *timed],
            [line.replace(",", ";").replace(".", ",") for line in ["Fp1,Cz,O2", "uV,uV,uV", *rows]],
            ["%OpenBCI Raw EEG Data", "%Number of channels = 3", "%Sample Rate = 100 Hz", *counted],
            ["\t".join([name, *map(str, row)]) for name, row in zip(NAMES, _DATA.tolist(), strict=True)],
            list(map(str, _DATA.ravel().tolist())),
        ]
    )
    return "\n".join(lines) + "\n"
