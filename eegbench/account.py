"""What a run used of its input, what it left out, and why."""

from typing import Literal, NamedTuple

Kind = Literal["files", "channels", "columns", "annotations", "seconds"]


class Entry(NamedTuple):
    """One line of the account. Lines with the same kind and reason are summed, so a reason names no single file."""

    kind: Kind
    name: str
    """A file's path or id, a channel's label, a column's heading or an annotation's text."""
    is_used: bool
    reason: str
    """What it was used as, or why it was left out, as a clause such as `read as the label` or `not in the table`."""
    amount: float = 1
    """How many of them there are: for a channel the files that have it, and for seconds their number."""
    detail: str = ""
    """What holds for this one alone, such as the fault of a file."""
