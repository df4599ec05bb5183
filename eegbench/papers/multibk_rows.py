"""What the sections of the Multi-BK-Net paper's tables say about their rows."""

from collections.abc import Mapping, Sequence

from eegbench.blocks import mark_of
from eegbench.store.run_folder import RunFolder

Rows = Mapping[str, Sequence[RunFolder]]
PROPOSED = "Multi-BK-Net"
"""The title of the row that the others are compared with."""


def mark(rows: Rows) -> str:
    """The mark of simulated data, if any run needs it."""
    return mark_of(any(run.manifest["simulated"] for runs in rows.values() for run in runs))


def missing_rows(rows: Rows, titles: Sequence[str]) -> str | None:
    """A sentence that names those of `titles` that have no finished run, if there are any."""
    missing = [title for title in titles if title not in rows]
    return f"Missing, for lack of a finished run: {', '.join(missing)}." if missing else None
