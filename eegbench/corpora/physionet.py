"""PhysioNet's seizure corpora, read from their own lists: Siena (Detti 2020) and CHB-MIT (Guttag 2010)."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from eegbench.corpora.corpus import Corpus, count_note, files_under, not_found
from eegbench.corpora.inventory import Inventory, Recording, some_of
from eegbench.errors import EegbenchError
from eegbench.sheets import Row, age_of, read_sheet, read_text, sex_of, unread_notes
from eegbench.signals.dates import DAY_S
from eegbench.signals.readers import open_file

SIENA_CORRECTIONS = {
    # patient: what its list says, and what it means
    "PN00": [("19.29.29", "18.29.29")],  # the third seizure would end after its recording
    "PN01": [("PN01.edf", "PN01-1.edf")],
    "PN06": [("PNO6", "PN06")],
    "PN10": [("1 6.49.25", "16.49.25")],
    "PN11": [("PN11-.edf", "PN11-1.edf")],
}
"""The lists' other faults need no entry. Onsets count from the EDF header's start, not the listed one (wrong for
PN14-3 and PN05-3, absent for a seizure of PN12), and of two times on a line (PN10) the first counts."""

_SIENA_SEIZURES = 47
_CHBMIT_SEIZURES = 198
_CLOCK = re.compile(r"(?<![0-9])([01]?[0-9]|2[0-3])[.:]([0-5][0-9])[.:]([0-5][0-9])(?![0-9])")
_SAME_CHILD = {"chb21": "chb01"}
_PATIENT = re.compile(r"(?:PN|chb)[0-9]+")
_SIENA_COLUMNS = {"patient_id": "the subject", "age_years": "the age", "gender": "the sex"}


class _ListedFile(NamedTuple):
    """What a Siena list says of one file, in seconds from midnight."""

    start_s: float
    seizures: list[tuple[float, float]]


def siena(root: Path, key: str = "dataset") -> Corpus:
    """The Siena recordings, with the start and end of each seizure in seconds.

    Args:
        root: The folder that holds the corpus, as PhysioNet lays it out.
        key: The settings group that errors name.
    """
    lists = [path for path in files_under(root, (".txt",)) if path.name.lower().startswith("seizures-list-")]
    if not lists:
        raise not_found("The Siena corpus", root, key, "Fetch it with `eegbench download siena`.")
    inventory = Inventory("Siena", root)
    people = _siena_people(lists, inventory)
    rows = []
    for file in lists:
        patient = _siena_patient(file)
        person = people.get(patient, {})
        for name, listed in _siena_list(file, patient).items():
            if _is_of_another_patient(name, patient, file, inventory):
                continue
            if len(set(listed.seizures)) < len(listed.seizures):
                inventory.notes.append(f"Siena: {file.name} lists a seizure of {name} twice, and it counts once.")
            start = _header_start(file.parent / name, listed.start_s)
            onsets = [(onset - start) % DAY_S for onset, _ in listed.seizures]
            lengths = [(end - onset) % DAY_S for onset, end in listed.seizures]
            rows.append(
                {
                    "recording": name.removesuffix(".edf"),
                    "subject": patient,
                    "path": file.parent / name,
                    "events": [(onset, onset + length) for onset, length in zip(onsets, lengths, strict=True)],
                    "age": age_of(person.get("age_years", "")),
                    "sex": sex_of(person.get("gender", "")),
                }
            )
    return _corpus(rows, _SIENA_SEIZURES, inventory)


def chbmit(root: Path, key: str = "dataset") -> Corpus:
    """The CHB-MIT recordings, with the start and end of each seizure in seconds.

    Args:
        root: The folder that holds the corpus, as PhysioNet lays it out.
        key: The settings group that errors name.
    """
    summaries = [path for path in files_under(root, (".txt",)) if re.fullmatch(r"chb\d+-summary\.txt", path.name)]
    if not summaries:
        raise not_found("CHB-MIT", root, key, "Fetch it with `eegbench download chbmit`.")
    inventory, rows = Inventory("CHB-MIT", root), []
    for file in summaries:
        case = file.name.partition("-")[0]
        for block in re.split(r"(?i)File Name\s*:", read_text(file))[1:]:
            name = block.strip().partition("\n")[0].strip()
            onsets = re.findall(r"(?i)Seizure[ \d]*Start Time\s*:\s*([0-9]+)", block)
            ends = re.findall(r"(?i)Seizure[ \d]*End Time\s*:\s*([0-9]+)", block)
            stated = re.search(r"(?i)Number of Seizures in File\s*:\s*([0-9]+)", block)
            if not stated or not int(stated[1]) == len(onsets) == len(ends):
                raise EegbenchError(f"{file}: the number of seizures in {name} does not match the times listed.")
            if _is_of_another_patient(name, case, file, inventory):
                continue
            rows.append(
                {
                    "recording": name.removesuffix(".edf"),
                    "subject": _SAME_CHILD.get(case, case),
                    "path": file.parent / name,
                    "events": list(zip(map(float, onsets), map(float, ends), strict=True)),
                }
            )
    marks = list(files_under(root, (".seizures",)))
    inventory.count_unread(marks, "*.seizures", "seizures in PhysioNet's own format; those of the summaries are read")
    return _corpus(rows, _CHBMIT_SEIZURES, inventory)


def _corpus(rows: list[Recording], published_seizures: int, inventory: Inventory) -> Corpus:
    """A file that no list names is left out: nothing says that it is free of seizures."""
    listed = {row["path"] for row in rows} | inventory.refused
    rows = inventory.without_repeats(rows)
    n_seizures = sum(len(set(row["events"])) for row in rows)
    inventory.notes += count_note(inventory.name, n_seizures, published_seizures, "seizures")
    unlisted = [path for path in files_under(inventory.root, (".edf",)) if path not in listed]
    inventory.leave_out(unlisted, "in no seizure list")
    inventory.leave_out_other_formats(listed)
    return inventory.corpus(rows)


def _is_of_another_patient(name: str, patient: str, seizure_list: Path, inventory: Inventory) -> bool:
    """A file that is named for one patient and listed for another is made a problem."""
    named_for = _PATIENT.match(name)
    if not named_for or named_for[0] == patient:
        return False
    inventory.refuse(seizure_list.parent / name, f"is named for {named_for[0]}, and listed in {seizure_list.name}")
    return True


def _siena_patient(seizure_list: Path) -> str:
    return seizure_list.stem.rpartition("-")[2]


def _siena_people(lists: list[Path], inventory: Inventory) -> dict[str, Row]:
    """By patient, their row of subject_info.csv. A patient whose rows differ has none."""
    info = lists[0].parent.parent / "subject_info.csv"
    rows = list(read_sheet(info, ["patient_id"]).values()) if info.exists() else []
    inventory.add_columns(info, rows, _SIENA_COLUMNS)
    people = {row["patient_id"]: row for row in rows}
    doubtful = {row["patient_id"] for row in rows if row != people[row["patient_id"]]}
    with_lists = set(map(_siena_patient, lists))
    remarks = {
        f"have no row in {info.name}, so their age and sex are not taken from it": with_lists - set(people),
        f"have rows in {info.name} that differ, so their age and sex are not taken from it": doubtful,
        f"are in {info.name}, and have no seizure list": set(people) - with_lists - {""},
    }
    for remark, patients in remarks.items():
        if patients:
            inventory.notes.append(f"Siena: these patients {remark}: {some_of(sorted(patients))}.")
    cells = [{"age": row.get("age_years", ""), "gender": row.get("gender", "")} for row in rows]
    inventory.notes += [f"Siena: {note}" for note in unread_notes(cells)]
    return {patient: row for patient, row in people.items() if patient not in doubtful}


def _siena_list(file: Path, patient: str) -> dict[str, _ListedFile]:
    """For each file named, its listed start and its seizures' clock times."""
    files: dict[str, _ListedFile] = {}
    name = ""
    onset = None  # of a seizure whose end is still to come
    for line, field, value in _siena_fields(file, patient):
        seconds = _clock_s(value)
        expects_end = onset is not None
        if field == "file name" and not expects_end:
            name = value.strip()
            files.setdefault(name, _ListedFile(0.0, []))
        elif not name or seconds is None or field.endswith("end time") != expects_end:
            raise EegbenchError(f"{file}, line {line}: expected a file name, then start and end times like 19.58.36.")
        elif field.startswith("registration"):
            files[name] = files[name]._replace(start_s=seconds)
        elif onset is None:
            onset = seconds
        else:
            files[name].seizures.append((onset, seconds))
            onset = None
    if onset is not None or not files or not all(listed.seizures for listed in files.values()):
        raise EegbenchError(f"{file} names no file, or a file without a seizure's start and end. Fetch it again.")
    return files


def _clock_s(text: str) -> float | None:
    """The first time of day in `text`, in seconds from midnight."""
    clock = _CLOCK.search(text)
    if not clock:
        return None
    hours, minutes, seconds = map(int, clock.groups())
    return hours * 3600.0 + minutes * 60 + seconds


def _siena_fields(file: Path, patient: str) -> Iterator[tuple[int, str, str]]:
    """The line number, field name and value of each line that gives a file name or a time."""
    text = read_text(file)
    for wrong, right in SIENA_CORRECTIONS.get(patient, []):
        text = text.replace(wrong, right)
    for line, content in enumerate(text.split("\n"), 1):
        field, _, value = content.partition(":")
        field = " ".join(field.lower().split())
        if re.fullmatch(r"file name|registration start time|(seizure )?(start|end) time", field):
            yield line, field, value


def _header_start(path: Path, listed: float) -> float:
    try:
        start = open_file(path).header.start_clock_s
    except EegbenchError:  # listed with every other bad file when the headers are checked
        return listed
    return listed if start is None else start
