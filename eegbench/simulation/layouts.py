"""Which layouts there are, and simulated stand-ins for real corpora."""

import shutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from eegbench import storage
from eegbench.console import say
from eegbench.construct import Count, Natural
from eegbench.corpora.corpus import Corpus, index
from eegbench.errors import EegbenchError, unknown
from eegbench.simulation import parkinson, pathology, seizures
from eegbench.simulation.people import Size

MARKER = "SIMULATED.txt"
_VERSION = 1  # of the signals: raise it when they change, so that cached corpora are written again


@dataclass(frozen=True)
class Layout:
    write: Callable[[Path, Size], None]
    size: Size
    smoke: Size
    settings: Mapping[str, str] = field(default_factory=dict)
    """What the corpus of the same name needs beside its root."""


_WHOLE, _LONG, _BIDS = (Size(24, 240), Size(12, 130)), (Size(6, 600), Size(4, 100)), (Size(12, 120), Size(4, 46))
LAYOUTS = {
    "table": Layout(pathology.table, *_WHOLE, {"positive": "patient"}),
    "tuab": Layout(pathology.tuab, *_WHOLE),
    "tuabexb": Layout(pathology.tuabexb, *_WHOLE),
    "nmt": Layout(pathology.nmt, *_WHOLE),
    "siena": Layout(seizures.siena, *_LONG),
    "chbmit": Layout(seizures.chbmit, *_LONG),
    "bids": Layout(parkinson.bids, *_WHOLE, {"label_column": "group", "positive": "patient"}),
    "ds002778": Layout(parkinson.ds002778, *_BIDS),
    "ds003490": Layout(parkinson.ds003490, *_BIDS),
    "ds004584": Layout(parkinson.ds004584, *_BIDS),
    "ds004148": Layout(parkinson.ds004148, _BIDS[0], Size(2, 46)),
}
POOLS = {"tuabcomb": ("tuab", "tuabexb"), "parkinson": ("ds002778", "ds003490", "ds004584", "ds004148")}


def simulate(
    layout: str, folder: Path, n_subjects: int | None = None, duration_s: int | None = None, seed: int = 0
) -> None:
    """Write a corpus into a new or empty folder."""
    if layout not in (*LAYOUTS, *POOLS):
        raise unknown("layout", layout, [*LAYOUTS, *POOLS])
    with storage.writing(folder):
        if folder.exists() and any(folder.iterdir()):
            raise EegbenchError(f"{folder} is not empty. Choose a new folder, so that no recording is overwritten.")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / MARKER).write_text("Every recording in this folder is simulated. Results on them are marked so.\n")
        for part in POOLS.get(layout, ()):
            simulate(part, folder / part, n_subjects, duration_s, seed)
        if layout in LAYOUTS:
            usual = LAYOUTS[layout].size
            size = replace(usual, n_subjects=n_subjects or usual.n_subjects, seed=seed)
            LAYOUTS[layout].write(folder, replace(size, duration_s=duration_s or usual.duration_s))


def simulated(layout: str, n_subjects: Count, duration_s: Count, cache: Path, seed: Natural = 0) -> Corpus:
    """A simulated corpus that is written into the cache on first use, and read like the real one."""
    if layout not in LAYOUTS:
        raise unknown("dataset.layout", layout, LAYOUTS)
    home = cache / "simulated" / f"{layout}-{storage.digest([_VERSION, n_subjects, duration_s, seed])[:8]}"
    with storage.locked(home), storage.writing(home):
        if not (home / "corpus").exists():
            say(f"Simulating {n_subjects} subjects in the {layout} layout ...")
            shutil.rmtree(home / "partial", ignore_errors=True)
            simulate(layout, home / "partial", n_subjects, duration_s, seed)
            (home / "partial").rename(home / "corpus")
    corpus = index(
        {"_target_": f"eegbench.corpora.{layout}", "root": home / "corpus", **LAYOUTS[layout].settings}, cache
    )
    corpus.notes.clear()  # they are about the real corpus
    return corpus


def any_marked(paths: Iterable[Path]) -> bool:
    """Whether a file lies in a simulated corpus. EDF and BDF files also say so themselves."""
    folders = {parent for folder in {path.parent for path in paths} for parent in (folder, *folder.parents)}
    return any((folder / MARKER).exists() for folder in folders)
