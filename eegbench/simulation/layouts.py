"""Which layouts there are, and simulated stand-ins for real corpora."""

import re
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from eegbench import storage
from eegbench.account import Entry
from eegbench.console import say
from eegbench.construct import Count, Natural, Text
from eegbench.corpora.corpus import Corpus, index
from eegbench.corpora.further_columns import ConfoundNames, column_names
from eegbench.errors import EegbenchError, in_words, unknown
from eegbench.sheets import column_name, is_missing
from eegbench.simulation import dementia, parkinson, pathology, seizures, tuh
from eegbench.simulation.people import Size
from eegbench.tasks.labelling import Classes, LabelChoice, Labels
from eegbench.tasks.spelling import spelling

MARKER = "SIMULATED.txt"
_VERSION = 1  # of the signals: raise it when they change, so that cached corpora are written again
_TAKEN_COLUMNS = ("path", "subject", "participant_id", "split", "site", "sex", "events")
_NO_FOLDER_NAME = re.compile(r"^\.|[/\\]")


@dataclass(frozen=True)
class Layout:
    """How a corpus is written, at its usual size and at that of debug=smoke."""

    write: Callable[[Path, Size], None]
    size: Size
    smoke: Size
    settings: Mapping[str, str] = field(default_factory=dict)
    """What the corpus of the same name needs beside its root."""
    has_any_classes: bool = False
    """Whether any classes can be simulated. Otherwise `classes` chooses among the corpus's own."""
    targets: tuple[str, ...] | None = ()
    """The numbers that it has to predict; None if it can have any."""
    passed_on: tuple[str, ...] = ()
    """The corpus's further settings that `simulated` takes too, since they choose among what is always written."""


_WHOLE, _LONG, _BIDS = (Size(24, 240), Size(12, 130)), (Size(6, 600), Size(4, 100)), (Size(12, 120), Size(4, 46))
LAYOUTS = {
    "table": Layout(pathology.table, *_WHOLE, {"positive": "patient"}, has_any_classes=True, targets=None),
    "folders": Layout(pathology.folders, *_WHOLE, {"positive": "patient"}, has_any_classes=True),
    "tuab": Layout(tuh.tuab, *_WHOLE, targets=("age",)),
    "tuabexb": Layout(tuh.tuabexb, *_WHOLE, targets=("age",)),
    "tuep": Layout(tuh.tuep, *_WHOLE, targets=("age",)),
    "nmt": Layout(pathology.nmt, *_WHOLE, targets=("age",)),
    "siena": Layout(seizures.siena, *_LONG),
    "chbmit": Layout(seizures.chbmit, *_LONG),
    "tusz": Layout(tuh.tusz, Size(8, 600), Size(6, 100)),
    "bids": Layout(
        parkinson.bids, *_WHOLE, {"label_column": "group", "positive": "patient"}, has_any_classes=True, targets=None
    ),
    "ds002778": Layout(parkinson.ds002778, *_BIDS),
    "ds003490": Layout(parkinson.ds003490, *_BIDS),
    "ds004584": Layout(parkinson.ds004584, *_BIDS),
    "ds004148": Layout(parkinson.ds004148, _BIDS[0], Size(2, 46)),
    "ds004504": Layout(
        dementia.ds004504,
        Size(24, 130),
        Size(15, 130),
        targets=("mmse", "age"),
        passed_on=("positive", "negative", "derivatives"),
    ),
}
POOLS = {"tuabcomb": ("tuab", "tuabexb"), "parkinson": ("ds002778", "ds003490", "ds004584", "ds004148")}


def simulate(
    layout: str,
    folder: Path,
    n_subjects: int | None = None,
    duration_s: int | None = None,
    seed: int = 0,
    classes: Sequence[str] | None = None,
    target: str | None = None,
) -> None:
    """Write a corpus into a new or empty folder. Without `classes` or a `target`, it has controls and patients."""
    if layout not in (*LAYOUTS, *POOLS):
        raise unknown("layout", layout, [*LAYOUTS, *POOLS])
    target = None if target is None else column_name(target)
    for part in POOLS.get(layout, [layout]):
        _check_labels(part, classes, target)
    with storage.writing(folder):
        if folder.exists() and any(folder.iterdir()):
            raise EegbenchError(f"{folder} is not empty. Choose a new folder, so that no recording is overwritten.")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / MARKER).write_text("Every recording in this folder is simulated. Results on them are marked so.\n")
        for part in POOLS.get(layout, ()):
            simulate(part, folder / part, n_subjects, duration_s, seed, classes, target)
        if layout in LAYOUTS:
            usual = LAYOUTS[layout].size
            size = Size(n_subjects or usual.n_subjects, duration_s or usual.duration_s, seed, target=target)
            LAYOUTS[layout].write(folder, replace(size, classes=classes or usual.classes))


def simulated(
    layout: str,
    n_subjects: Count,
    duration_s: Count,
    cache: Path,
    seed: Natural = 0,
    classes: Classes = None,
    target: Text | None = None,
    confounds: ConfoundNames = None,
    subject_prefix: Text = "",
    positive: Labels = None,
    negative: Labels = None,
    derivatives: bool = False,
) -> Corpus:
    """A simulated corpus that is written into the cache on first use, and read like the real one.

    Args:
        layout: One of `eegbench list layouts`, but no pool.
        n_subjects: Over all classes.
        duration_s: Of each recording.
        cache: Where it is kept.
        seed: Of the people and their signals.
        classes: The groups to simulate and to tell apart, of which the first is healthy.
        target: The name of a number that the signals depend on, and that is predicted.
        confounds: Further columns to make up. Each subject has A or B there, which no signal depends on.
        subject_prefix: Put before each subject's id, so that two parts of a pool are different people.
        positive: For the layout ds004504, as for that corpus.
        negative: Likewise.
        derivatives: Likewise.
    """
    if layout not in LAYOUTS:
        raise unknown("dataset.layout", layout, LAYOUTS)
    settings: dict[str, Any] = dict(LAYOUTS[layout].settings)
    made_from: list[Any] = [_VERSION, n_subjects, duration_s, seed]
    names = list(map(str, classes)) if classes is not None and LAYOUTS[layout].has_any_classes else None
    if LabelChoice("dataset", classes=classes, target=target).names_a_task:
        label_column = {"label_column": settings["label_column"]} if classes and "label_column" in settings else {}
        settings = {"classes": classes, **label_column} if target is None else {"target": target}
        made_from += [names, target]
    for name, value in {"positive": positive, "negative": negative, "derivatives": derivatives or None}.items():
        if value is not None and name not in LAYOUTS[layout].passed_on:
            raise EegbenchError(f"The simulated layout {layout} takes no dataset.{name}. Remove it.")
        if value is not None:
            settings[name] = value
    home = cache / "simulated" / f"{layout}-{storage.digest(made_from)[:8]}"
    with storage.locked(home), storage.writing(home):
        if not (home / "corpus").exists():
            say(f"Simulating {n_subjects} subjects in the {layout} layout ...")
            shutil.rmtree(home / "partial", ignore_errors=True)
            simulate(layout, home / "partial", n_subjects, duration_s, seed, names, target)
            (home / "partial").rename(home / "corpus")
    corpus = index({"_target_": f"eegbench.corpora.{layout}", "root": home / "corpus", **settings}, cache)
    corpus.notes.clear()  # they are about the real corpus
    corpus.table["subject"] = subject_prefix + corpus.table.subject
    _make_up_columns(corpus, column_names(confounds), seed)
    return corpus


def _make_up_columns(corpus: Corpus, names: Sequence[str], seed: int) -> None:
    subjects = corpus.table.set_index("recording").subject
    for name in names:
        if name not in corpus.further and not corpus.is_always_checked(name):
            drawn = {subject: "AB"[int(storage.digest([seed, name, subject]), 16) % 2] for subject in set(subjects)}
            corpus.further[name] = subjects.map(drawn)
            corpus.account.append(Entry("columns", name, True, "made up, and read as a confound"))


def _check_labels(name: str, classes: Sequence[str] | None, target: str | None) -> None:
    layout = LAYOUTS[name]
    if classes is not None and target is not None:
        raise EegbenchError("A corpus is simulated with classes or with a target, not with both.")
    if classes is not None and len({spelling(each) for each in classes if not is_missing(each)}) < max(len(classes), 2):
        raise EegbenchError(f"The classes must be two or more different names, and are: {', '.join(classes)}.")
    if name == "folders" and (unfit := [each for each in classes or () if _NO_FOLDER_NAME.search(each)]):
        raise EegbenchError(f"The class '{unfit[0]}' cannot name a folder. Give it no slash, and no dot in front.")
    if target is not None and target in ("", *_TAKEN_COLUMNS):
        raise EegbenchError(f"The target cannot be named '{target}'. Choose a name such as mmse, or age.")
    has_the_target = target is None or layout.targets is None or target in layout.targets
    if not has_the_target or (classes is not None and not layout.has_any_classes):
        offer = f"It can have the target {in_words(layout.targets, 'or')}; for more, use" if layout.targets else "Use"
        raise EegbenchError(f"The layout {name} has labels of its own. {offer} the layout table or bids.")


def any_marked(paths: Iterable[Path]) -> bool:
    """Whether a file lies in a simulated corpus. EDF and BDF files also say so themselves."""
    folders = {parent for folder in {path.parent for path in paths} for parent in (folder, *folder.parents)}
    return any((folder / MARKER).exists() for folder in folders)
