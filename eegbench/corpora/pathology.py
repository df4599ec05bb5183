"""What the corpora of healthy and pathological recordings can be asked: which of the two, or the patient's age."""

from collections.abc import Mapping, Sequence
from typing import Any

from eegbench.corpora.corpus import Corpus
from eegbench.corpora.inventory import Inventory
from eegbench.errors import EegbenchError, unknown
from eegbench.sheets import column_name
from eegbench.tasks.binary.task import Binary
from eegbench.tasks.labelling import LabelChoice

PATHOLOGY = Binary(("normal", "abnormal"))


def pathology_corpus(
    rows: Sequence[Mapping[str, Any]], inventory: Inventory, choice: LabelChoice, task: Binary = PATHOLOGY
) -> Corpus:
    """From rows whose label is a place among the classes of `task`. An age is predicted from both kinds."""
    if not choice.names_a_task or not rows:
        return inventory.corpus(rows, task)
    if choice.target is not None and column_name(choice.target) != "age":
        raise unknown(f"number in {choice.key}.target:", choice.target, ["age"])
    cells = [{"label": task.classes[row["label"]], "age": _as_a_cell(row.get("age"))} for row in rows]
    labelling, relabelled = choice.labelling(cells, "label"), []
    for row, own in zip(rows, cells, strict=True):
        try:
            relabelled.append({**row, "label": labelling.label_of(own)})
        except EegbenchError as error:
            inventory.problems.append(f"{row['path']}: {error}")
    return inventory.corpus(relabelled, labelling.task)


def _as_a_cell(age: float | None) -> str:
    return "" if age is None else str(age)
