"""Inputs for the readers of label tables, event files and BIDS sidecars."""

import datetime
import json
from contextlib import suppress

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from eegbench import corpora
from eegbench.corpora import events
from eegbench.errors import EegbenchError
from eegbench.sheets import read_sheet
from eegbench.signals.readers import open_file
from tests.builders import edf, noise, touch
from tests.fuzz.mutations import mutate_bytes, mutate_file, mutate_rows, token

_N_RECORDINGS = 6
_SIGNALS = noise(seconds=10)
_TASKS = {
    "label": (["a", "b"], {"positive": "a"}),
    "diagnosis": (["a", "b", "c"], {"classes": ["a", "b", "c"]}),
    "mmse": (["21", "29,5", "30"], {"target": "mmse"}),
    "events": (["1-2; 4-5.5", ""], {}),
}
_EVENT_FILES = {
    "a.tsv": "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"
    "1.0\t2.5\tsz_foc\tn/a\tn/a\t2016-11-06 13:43:04\t10.0\n5\t1\tbckg\tn/a\tn/a\tn/a\t10.0\n",
    "a.csv_bi": "# version = csv_v1.0.0\n# bname = a\n# duration = 10.00 secs\n# montage_file = m.txt\n#\n"
    "channel,start_time,stop_time,label,confidence\nTERM,1.0000,3.5000,seiz,1.0000\nTERM,5.0000,6.0000,seiz,1.0000\n",
    "a.csv": "channel,start_time,stop_time,label\nFP1-F7,1,3,fnsz\nF7-T3,2,4,gnsz\nF7-T3,4,10,bckg\n",
}
_SIDECARS = {
    "_channels.tsv": "name\ttype\tunits\tstatus\treference\tsampling_frequency\n"
    "C3\tEEG\tuV\tgood\tCz\t100\nC4\tEEG\tuV\tbad\tCz\t100\n",
    "_events.tsv": "onset\tduration\ttrial_type\n1\t2\tseizure\n5\tn/a\teyes closed\n",
    "_eeg.json": json.dumps({"SamplingFrequency": 100, "RecordingDuration": 10, "EEGReference": "Cz"}),
}


def make_table(folder, rng):
    column, (labels, settings) = rng.choice(list(_TASKS.items()))
    rows = [["path", "subject", column, "age", "sex", "date", "site", "split", "unit", "drug"]]
    for number in range(_N_RECORDINGS):
        facts = [str(50 + number), "FM"[number % 2], f"2020-01-1{number}", "AB"[number // 3]]
        split = "train" if number < 4 else "test"
        rows.append([f"r{number}.edf", f"s{number}", labels[number % len(labels)], *facts, split, "uV", str(number)])
    touch(folder, [row[0] for row in rows[1:]])
    path = folder / rng.choice(["labels.csv", "labels.csv", "labels.xlsx"])
    if path.suffix == ".csv":
        path.write_text("".join(";".join(f'"{cell}"' if ";" in cell else cell for cell in row) + "\n" for row in rows))
        mutate_file(path, rng)
    elif rng.random() < 0.5:
        mutate_rows(rows, rng)
        _save_workbook(path, rows, rng)
    else:
        _save_workbook(path, rows, rng)
        mutate_file(path, rng)
    return {"file": path.name, "settings": settings | rng.choice([{}, {"confounds": ["drug"]}])}


def read_table(folder, options):
    with suppress(EegbenchError):
        read_sheet(folder / options["file"], ["path", "subject"])
    corpora.table(folder / options["file"], **options["settings"])


def make_events(folder, rng):
    kind = rng.choice(["cell", "file", "file", "bids", "bids"])
    if kind == "cell":
        cell = mutate_bytes(b"120-180; 900,5-945.5 | 1000-1001", rng).decode(errors="replace")
        return {"cell": rng.choice([cell, cell, f"{token(rng)}-{token(rng)}", f"{token(rng)}.tsv"])}
    if kind == "file":
        name = rng.choice(list(_EVENT_FILES))
        edf(folder / "a.edf", _SIGNALS)
        (folder / name).write_text(_EVENT_FILES[name])
        mutate_file(folder / name, rng)
        return {"cell": name}
    texts = {"participants.tsv": "participant_id\tgroup\tage\tsex\nsub-1\ta\t50\tF\nsub-2\tb\t60\tM\n"}
    for subject in ("sub-1", "sub-2"):
        stem = f"{subject}/ses-1/eeg/{subject}_ses-1_task-rest"
        edf(folder / f"{stem}_eeg.edf", _SIGNALS)
        texts |= {stem + ending: text for ending, text in _SIDECARS.items()}
        texts[f"{subject}/{subject}_sessions.tsv"] = "session_id\tacq_time\tsite\nses-1\t2020-01-02T10:00:00\tA\n"
        texts[f"{subject}/ses-1/{subject}_ses-1_scans.tsv"] = (
            f"filename\tacq_time\neeg/{subject}_ses-1_task-rest_eeg.edf\t2020-01-02T10:00:00\n"
        )
    for name, text in texts.items():
        (folder / name).write_text(text)
    mutate_file(folder / rng.choice(list(texts)), rng)
    return {"bids": rng.choice([{"label_column": "group", "positive": "a"}, {"annotations": "seizure"}])}


def read_events(folder, options):
    if "cell" in options:
        events.from_cell(options["cell"], folder, folder / "a.edf")
        return
    with suppress(EegbenchError):
        for path in sorted(folder.rglob("*.edf")):
            open_file(path)
    corpora.bids(folder, **options["bids"])


def _save_workbook(path, rows, rng):
    """With numbers and dates in cells of their own type, and at times one of a rarer type."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([_typed(ILLEGAL_CHARACTERS_RE.sub("", cell)) for cell in row])
    if rng.random() < 0.3:
        rare = [True, 1e300, -1.5, "=1/0", "#N/A", datetime.time(1, 2), datetime.timedelta(3), datetime.date.max]
        book.active.cell(rng.randint(1, _N_RECORDINGS), rng.randint(1, 10), rng.choice(rare))
    book.save(path)


def _typed(cell):
    for convert in (datetime.date.fromisoformat, int):
        with suppress(ValueError):
            return convert(cell[:300])
    return cell
