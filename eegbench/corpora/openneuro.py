"""Corpora on OpenNeuro: the four that the TransformEEG paper pools, and one of dementia."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

from eegbench.account import Entry
from eegbench.construct import Text
from eegbench.corpora.bids import BidsSelection
from eegbench.corpora.bids_folder import BidsFile, BidsFolder
from eegbench.corpora.corpus import Corpus, count_note
from eegbench.corpora.further_columns import FURTHER, ConfoundNames, column_names, demographics_read, further_cells
from eegbench.errors import EegbenchError
from eegbench.sheets import Row, age_of, column_name, sex_of
from eegbench.tasks.binary.task import Binary
from eegbench.tasks.labelling import Classes, LabelChoice, Labels

DS002778_REQUEST = (
    "ds002778: its README asks you to email the curator before submitting work on it to a peer-reviewed journal, "
    "and to cite the papers it lists. It advises strongly against classifying patients and controls on this "
    "corpus, which is too small for that."
)
_PARKINSON = Binary(("control", "parkinson"))
_DEMENTIA_GROUPS = {"C": 29, "A": 36, "F": 23}
"""Controls, Alzheimer's disease and frontotemporal dementia, with the published number of each."""
_MMSE_NOTE = (
    "ds004504: every control's MMSE is 30, so a model can do well by telling patients from controls, without "
    "measuring how severe a dementia is."
)

Rule = Callable[[Row, BidsFile], float | None]
"""From a participant's row and a file to a label, or None to leave the file out."""


def ds002778(root: Path, key: str = "dataset", confounds: ConfoundNames = None) -> Corpus:
    """UC San Diego: controls, and patients off medication."""

    def rule(person: Row, file: BidsFile) -> int | None:
        return {"hc": 0, "off": 1}.get(file.entity("ses"))

    corpus = _parkinson("ds002778", 31, _folder("ds002778", root, key), rule, "recorded on medication", confounds)
    corpus.notes.append(DS002778_REQUEST)
    return corpus


def ds003490(root: Path, key: str = "dataset", confounds: ConfoundNames = None) -> Corpus:
    """New Mexico: controls, and whichever session a patient was off medication in."""

    def rule(person: Row, file: BidsFile) -> int | None:
        if person["group"] == "CTL":
            return 0 if file.entity("ses") == "01" else None
        return 1 if person.get(f"sess{file.entity('ses').lstrip('0')}_med") == "OFF" else None

    reason = "neither a control's first session nor a patient's off medication"
    folder = _folder("ds003490", root, key, "group")
    return _parkinson("ds003490", 50, folder, rule, reason, confounds, "group", ("sess1_med", "sess2_med"))


def ds004584(root: Path, key: str = "dataset", confounds: ConfoundNames = None) -> Corpus:
    """Iowa: one recording a participant."""

    def rule(person: Row, file: BidsFile) -> int | None:
        return {"Control": 0, "PD": 1}.get(person["group"])

    folder = _folder("ds004584", root, key, "group")
    return _parkinson("ds004584", 149, folder, rule, "of neither the group Control nor PD", confounds, "group")


def ds004148(root: Path, key: str = "dataset", confounds: ConfoundNames = None) -> Corpus:
    """Young controls only: the two resting recordings of the first session."""

    def rule(person: Row, file: BidsFile) -> int | None:
        return 0 if file.entity("ses") == "session1" and file.entity("task") in ("eyesopen", "eyesclosed") else None

    reason = "no resting recording of the first session"
    return _parkinson("ds004148", 120, _folder("ds004148", root, key), rule, reason, confounds)


def ds004504(
    root: Path,
    key: str = "dataset",
    classes: Classes = None,
    target: Text | None = None,
    positive: Labels = None,
    negative: Labels = None,
    derivatives: bool = False,
    confounds: ConfoundNames = None,
) -> Corpus:
    """Alzheimer's disease (A), frontotemporal dementia (F) and controls (C), at rest (Miltiadous et al. 2023).

    Args:
        root: The folder that holds participants.tsv.
        key: Where these settings lie, for messages.
        classes: The groups to tell apart. Without this, `target` and `positive`, all three.
        target: `MMSE` or `age`, to predict that number.
        positive: The group, or groups, to tell from the `negative`.
        negative: Without it, the controls.
        derivatives: Read the publisher's cleaned recordings in place of the raw ones.
        confounds: Further columns for the shortcut checks.
    """
    if positive is not None and negative is None and positive not in ("C", "c"):
        negative = "C"
    if classes is None and target is None and positive is None and negative is None:
        classes = list(_DEMENTIA_GROUPS)
    choice = LabelChoice(key, positive, negative, classes, target)
    folder = _folder("ds004504", root, key, "group", signals=root / "derivatives" if derivatives else None)
    found = Counter(folder.people.get(file.participant, {}).get("group") for file in folder.files)
    folder.notes += count_note("ds004504", len(folder.files), sum(_DEMENTIA_GROUPS.values()))
    for group, published in _DEMENTIA_GROUPS.items():
        folder.notes += count_note("ds004504", found[group], published, f"recordings of the group {group}")
    if column_name(target or "") == "mmse":
        folder.notes.append(_MMSE_NOTE)
    selection = BidsSelection(folder, folder.files, "group" if target is None else None, {}, confounds, target)
    return _with_own_subjects("ds004504", selection.with_labels(choice))


def _folder(name: str, root: Path, key: str, *columns: str, signals: Path | None = None) -> BidsFolder:
    folder = BidsFolder(root, key, f"Fetch it with `eegbench download {name}`.", signals)
    folder.read_participants(*columns)
    return folder


def _with_own_subjects(name: str, corpus: Corpus) -> Corpus:
    corpus.table["subject"] = f"{name}/" + corpus.table.subject  # each corpus has its own sub-001
    return corpus


def _parkinson(
    name: str,
    n_published: int,
    folder: BidsFolder,
    rule: Rule,
    reason: str,
    confounds: ConfoundNames,
    label_column: str = "",
    rule_columns: tuple[str, ...] = (),
) -> Corpus:
    """Beside the label only age and sex are read. `reason` is why the rule leaves a file out."""
    uses = {"participant_id": "read as the subject", label_column: "read as the label"}
    for column in demographics_read(folder.people.values()):
        uses[column] = "read as the age" if column == "age" else "read as the sex"
    rows = []
    for file in folder.files:
        try:
            person = folder.person(file)
        except EegbenchError as error:
            folder.problems.append(f"{file.path.name}: {error}")
            continue
        if (label := rule(person, file)) is None:
            folder.leave_out([file.path], reason)
            continue
        rows.append(
            {
                "recording": file.name,
                "subject": f"sub-{file.entity('sub')}",
                "path": file.path,
                "label": label,
                "age": age_of(person.get("age", "")),
                "sex": sex_of(person.get("sex") or person.get("gender", "")),
                FURTHER: further_cells(person, uses),
            }
        )
    uses = dict.fromkeys(column_names(confounds), "checked as a confound") | uses
    uses |= dict.fromkeys(rule_columns, "read to choose the session")
    unread = f"has no role, and is not in {folder.key}.confounds"
    columns = [
        Entry("columns", text, column in uses, uses.get(column, unread)) for column, text in folder.headings.items()
    ]
    notes = folder.notes + count_note(name, len(rows), n_published)
    corpus = Corpus(rows, notes, folder.problems, _PARKINSON, label_column, folder.account + columns)
    return _with_own_subjects(name, corpus)
