"""What the Temple University Hospital corpora share: how they name files, patients and sessions."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from eegbench.corpora.corpus import not_found
from eegbench.corpora.inventory import Inventory, Recording
from eegbench.errors import EegbenchError
from eegbench.signals.header import Header
from eegbench.signals.scan import scan

_ACCESS = (
    "It is free but licensed: apply at https://isip.piconepress.com/projects/nedc/html/tuh_eeg/ "
    "and copy {folder} with the rsync command given there."
)
_FOLDERS_ON_THE_SERVER = {
    "tuab": "tuh_eeg_abnormal",
    "tuabexb": "tuh_eeg",
    "tusz": "tuh_eeg_seizure",
    "tuep": "tuh_eeg_epilepsy",
}
_NAME = re.compile(r"([0-9]{8}|[a-z]{8})_s([0-9]{3})_t[0-9]{3}")
_DATED_SESSION = re.compile(r"s[0-9]{3}_([0-9]{4})(?:_([0-9]{2})_([0-9]{2}))?")
_SESSION_MONTAGE_OR_BATCH = re.compile(r"s[0-9]{3}(?:_[0-9_]+)?|[0-9]{2}_tcp_\w+|[0-9]{3}")


def access(corpus: str) -> str:
    """How to get the signals of `tuab`, `tuabexb`, `tusz` or `tuep`."""
    return _ACCESS.format(folder=_FOLDERS_ON_THE_SERVER[corpus])


def absent(corpus: str, inventory: Inventory, key: str) -> EegbenchError:
    """The refusal of a folder without a recording in its place. Any that are out of place are the problems so far."""
    how = access(corpus)
    if inventory.problems:
        how = f"Its EDF files are out of place, as {inventory.problems[0]}. The root must lie above these.\n{how}"
    return not_found(inventory.name, inventory.root, key, how)


def is_tuh_file(path: str | Path) -> bool:
    """Whether a file is named as TUH names its recordings."""
    return bool(_NAME.fullmatch(Path(path).stem))


def patient_number(name: str) -> str:
    """Later releases write the patient's number in base 26, with letters for digits."""
    if name.isdigit():
        return name
    return f"{sum((ord(letter) - ord('a')) * 26**place for place, letter in enumerate(reversed(name))):08d}"


def folder_above_patient(path: Path, root: Path) -> str:
    """The name of the folder that says a file's split or class; empty if there is none below the root.

    It is the nearest that is not the file's own patient, a session, a montage or a batch of patients, so that no
    folder further up can mislead.
    """
    patient = path.stem.partition("_")[0]
    for folder in reversed(path.relative_to(root).parts[:-1]):
        if folder != patient and not _SESSION_MONTAGE_OR_BATCH.fullmatch(folder):
            return folder
    return ""


def recordings_in_place(
    folders: Mapping[Path, str], column: str, values: Mapping[str, object], inventory: Inventory
) -> list[Recording]:
    """The files whose `folder_above_patient` has one of the `values`, which fills `column`. Others are problems."""
    rows = []
    for path, folder in folders.items():
        if folder in values and is_tuh_file(path):
            rows.append(recording_of(path, path.relative_to(inventory.root).parts) | {column: values[folder]})
        else:
            inventory.refuse(path, f"is not a TUH file in its patient's folder under {'|'.join(values)}")
    return rows


def recording_of(path: Path, folders: Sequence[str]) -> Recording:
    """What a file's name says, and the date of its session among `folders`."""
    subject = patient_number(path.stem.partition("_")[0])
    return {"recording": path.stem, "subject": subject, "path": path, "order": session_order(path.stem, folders)}


def name_in_any_release(row: Recording) -> tuple[str, str]:
    """The same for one recording in two releases, which spell its patient differently."""
    return row["subject"], row["recording"].partition("_")[2]


def session_order(name: str, folders: Sequence[str]) -> str:
    """The date of the session's folder and then the session's number; empty without a date."""
    dates = [found for folder in folders if (found := _DATED_SESSION.fullmatch(folder))]
    return f"{'-'.join(dates[-1].groups('00'))} {name.split('_')[1]}" if dates else ""


def with_age_and_sex(rows: list[Recording], cache: Path | None) -> list[Recording]:
    """From the headers, which are read only if there is a `cache` to keep them in."""
    if cache is not None:
        for row, header in zip(rows, scan([row["path"] for row in rows], cache), strict=True):
            if isinstance(header, Header):
                row |= {"age": header.age, "sex": header.sex}
    return rows
