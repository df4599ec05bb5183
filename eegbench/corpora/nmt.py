"""The NMT Scalp EEG Dataset (Khan et al. 2022)."""

from pathlib import Path

from eegbench.construct import Text
from eegbench.corpora.corpus import Corpus, count_note, files_under, not_found
from eegbench.corpora.pathology import pathology_corpus
from eegbench.sheets import age_of, read_sheet, sex_of
from eegbench.tasks.labelling import Classes, LabelChoice

_LABELS = {"normal": 0, "abnormal": 1}
_SPLITS = {"train": "train", "eval": "test"}


def nmt(root: Path, key: str = "dataset", classes: Classes = None, target: Text | None = None) -> Corpus:
    """Labels come from the publisher's Labels.csv and join the files by name. Each recording is another patient.

    Args:
        root: Any folder above Labels.csv and the recordings.
        key: Where these settings lie, for messages.
        classes: `normal` and `abnormal` in either order, for results with a score for each.
        target: `age`, to predict that in place of pathology.
    """
    choice = LabelChoice(key, classes=classes, target=target)
    tables = [path for path in files_under(root, (".csv",)) if path.name.lower() == "labels.csv"]
    if not tables:
        raise not_found("NMT (its Labels.csv)", root, key, "Fetch it with `eegbench download nmt`.")
    files = {path.name: path for path in files_under(root, (".edf",))}
    rows, problems = [], []
    for line, row in read_sheet(tables[0], ["recordname", "label", "loc"]).items():
        name, label, place = row["recordname"], row["label"].casefold(), row["loc"].casefold()
        if label not in _LABELS or place not in _SPLITS:
            problems.append(f"{tables[0].name}, line {line}: label must be normal or abnormal, and loc train or eval")
            continue
        rows.append(
            {
                "recording": Path(name).stem,
                "subject": f"nmt-{Path(name).stem}",
                "path": files.get(name, tables[0].parent / label / place / name),
                "label": _LABELS[label],
                "split": _SPLITS[place],
                "age": age_of(row.get("age", "")),
                "sex": sex_of(row.get("gender", "")),
            }
        )
    return pathology_corpus(rows, count_note("NMT", len(rows), 2417), problems, choice)
