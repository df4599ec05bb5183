"""EEG-BIDS corpora, and the four on OpenNeuro that the TransformEEG paper pools."""

from collections.abc import Callable, Sequence
from pathlib import Path

from eegbench.construct import Text
from eegbench.corpora.corpus import Corpus, count_note, files_under, not_found
from eegbench.corpora.further_columns import FURTHER, demographics_read, further_cells
from eegbench.errors import EegbenchError, unknown
from eegbench.sheets import Row, age_of, column_name, is_missing, read_sheet, sex_of, unread_notes
from eegbench.tasks.base import Task
from eegbench.tasks.binary.task import Binary
from eegbench.tasks.labelling import Classes, LabelChoice, Labels
from eegbench.tasks.spelling import spelling

DS002778_REQUEST = (
    "ds002778: its README asks you to email the curator before submitting work on it to a peer-reviewed journal, "
    "and to cite the papers it lists. It advises strongly against classifying patients and controls on this "
    "corpus, which is too small for that."
)
_PARKINSON = Binary(("control", "parkinson"))
_SIGNALS = ("_eeg.edf", "_eeg.bdf", "_eeg.vhdr", "_eeg.set")

Choice = Text | Sequence[Text] | None
Rule = Callable[[Row, dict[str, str]], float | None]
"""From a participant's row and a file's entities to a label, or None to leave the file out."""


def bids(
    root: Path,
    label_column: Text | None = None,
    positive: Labels = None,
    negative: Labels = None,
    session: Choice = None,
    task: Choice = None,
    key: str = "dataset",
    classes: Classes = None,
    target: Text | None = None,
) -> Corpus:
    """An EEG-BIDS folder, labelled by a column of its participants.tsv.

    Args:
        root: The folder that holds participants.tsv.
        label_column: The column of the groups.
        positive: The label, or labels, of the clinical positive.
        negative: Those of the controls. Participants with other labels, or none, are then left out.
        session: Keep only the files of this session, or of these.
        task: Keep only the files of this BIDS task, or of these.
        key: Where these settings lie, for messages.
        classes: The labels to tell apart, in place of `positive`. Participants with other labels are left out.
        target: The column of a number to predict, in place of `label_column`.
    """
    choice = LabelChoice(key, positive, negative, classes, target)
    if target is not None and label_column is not None:
        choice.refuse_beside("label_column")
    people = _participants(root, key, "An EEG-BIDS folder has a participants.tsv at its top.")
    rows = list(people.values())
    if target is None and label_column is None:
        raise EegbenchError(
            f"{key}.label_column is not set. Name the column of participants.tsv that has the groups with "
            f"{key}.label_column=COLUMN.\n{choice.offer_of_targets(rows)}"
        )
    if label_column is not None and column_name(label_column) not in rows[0]:
        raise unknown(f"{key}.label_column", label_column, rows[0])
    labelling = choice.labelling(rows, column_name(label_column or ""))
    wanted, unlabelled = _wanted_entities(root, key, session, task), []

    def rule(person: Row, file: dict[str, str]) -> float | None:
        if any(spelling(file.get(entity, "")) not in values for entity, values in wanted.items()):
            return None
        if negative is not None and is_missing(person[labelling.column]):
            unlabelled.append(file)
            return None
        try:
            return labelling.label_of(person)
        except EegbenchError as error:
            raise EegbenchError(f"{error} in participants.tsv") from error

    corpus = _index(root, people, rule, labelling.task, labelling.column)
    corpus.notes += labelling.notes() + unread_notes(rows)
    if unlabelled:
        corpus.notes.append(f"{len(unlabelled)} recordings have no {labelling.column}, and are left out.")
    return corpus


def _wanted_entities(root: Path, key: str, session: Choice, task: Choice) -> dict[str, set[str]]:
    """The spellings of the chosen values, by the entity's prefix in a file's name."""
    files = [_entities(path) for path in files_under(root, _SIGNALS)]
    wanted: dict[str, set[str]] = {}
    for entity, name, choice in (("ses", "session", session), ("task", "task", task)):
        present = {spelling(file[entity]): file[entity] for file in files if entity in file}
        for value in [choice] if isinstance(choice, str) else choice or []:
            if (bare := spelling(value.removeprefix(f"{entity}-"))) not in present:
                raise unknown(f"{key}.{name}", value, present.values())
            wanted.setdefault(entity, set()).add(bare)
    return wanted


def ds002778(root: Path, key: str = "dataset") -> Corpus:
    """UC San Diego: controls, and patients off medication."""
    corpus = _published("ds002778", 31, root, key, lambda _, file: {"hc": 0, "off": 1}.get(file.get("ses", "")))
    corpus.notes.append(DS002778_REQUEST)
    return corpus


def ds003490(root: Path, key: str = "dataset") -> Corpus:
    """New Mexico: controls, and whichever session a patient was off medication in."""

    def rule(person: Row, file: dict[str, str]) -> int | None:
        if person["group"] == "CTL":
            return 0 if file.get("ses") == "01" else None
        return 1 if person.get(f"sess{file.get('ses', '').lstrip('0')}_med") == "OFF" else None

    return _published("ds003490", 50, root, key, rule, "group")


def ds004584(root: Path, key: str = "dataset") -> Corpus:
    """Iowa: one recording a participant."""
    return _published("ds004584", 149, root, key, lambda row, _: {"Control": 0, "PD": 1}.get(row["group"]), "group")


def ds004148(root: Path, key: str = "dataset") -> Corpus:
    """Young controls only: the two resting recordings of the first session."""

    def rule(person: Row, file: dict[str, str]) -> int | None:
        return 0 if file.get("ses") == "session1" and file.get("task") in ("eyesopen", "eyesclosed") else None

    return _published("ds004148", 120, root, key, rule)


def _published(name: str, n_recordings: int, root: Path, key: str, rule: Rule, label_column: str = "") -> Corpus:
    columns = [label_column] if label_column else []
    people = _participants(root, key, f"Fetch it with `eegbench download {name}`.", *columns)
    corpus = _index(root, people, rule, _PARKINSON, label_column)
    corpus.table["subject"] = f"{name}/" + corpus.table.subject  # each corpus has its own sub-001
    corpus.notes += count_note(name, len(corpus.table), n_recordings)
    return corpus


def _participants(root: Path, key: str, how: str, *columns: str) -> dict[str, Row]:
    if not (file := root / "participants.tsv").exists():
        raise not_found("participants.tsv", root, key, how)
    rows = read_sheet(file, ["participant_id", *columns])
    if not any(row["participant_id"] for row in rows.values()):
        raise EegbenchError(f"{file} has no entries under participant_id.")
    first_lines: dict[str, int] = {}
    for line, row in rows.items():
        first_line = first_lines.setdefault(row["participant_id"].casefold().removeprefix("sub-"), line)
        if first_line != line:
            raise EegbenchError(
                f"{file} must list each participant once, and lines {first_line} and {line} have the same id."
            )
    return {subject: rows[line] for subject, line in first_lines.items()}


def _entities(path: Path) -> dict[str, str]:
    return {name: value for name, _, value in (part.partition("-") for part in path.stem.split("_")) if value}


def _index(root: Path, people: dict[str, Row], rule: Rule, task: Task, label_column: str) -> Corpus:
    rows, problems, seen = [], [], set()
    read = ["participant_id", label_column, *demographics_read(people.values())]
    for path in files_under(root, _SIGNALS):
        file = _entities(path)
        seen.add(subject := file.get("sub", "").casefold())
        try:
            if subject not in people:
                raise EegbenchError("belongs to no participant in participants.tsv")
            person = people[subject]
            if (label := rule(person, file)) is not None:
                row = {"recording": path.stem[: -len("_eeg")], "subject": f"sub-{file['sub']}", "path": path}
                sex = sex_of(person.get("sex") or person.get("gender", ""))
                row[FURTHER] = further_cells(person, read)
                rows.append(row | {"label": label, "age": age_of(person.get("age", "")), "sex": sex})
        except EegbenchError as error:
            problems.append(f"{path.name}: {error}")
    if not seen:
        raise EegbenchError(f"{root} has no signal files named like sub-01_task-rest_eeg.edf (or .bdf, .vhdr, .set).")
    absent = len(set(people) - seen)
    notes = [f"{absent} participants in participants.tsv have no EEG file."] if absent else []
    return Corpus(rows, notes, problems, task, label_column)
