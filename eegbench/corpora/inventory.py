"""What a published corpus's folder holds beyond the recordings that are used, so that nothing is left out silently."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eegbench.account import Entry
from eegbench.corpora.corpus import Corpus, files_under
from eegbench.errors import in_words
from eegbench.sheets import Row
from eegbench.signals.arrays import ARRAY_SUFFIXES
from eegbench.signals.readers import SUFFIXES
from eegbench.tasks.base import Task

Recording = dict[str, Any]
"""A row of a `Corpus`."""

_MOST_NAMED = 10
_OF_LISTS = {".txt", ".csv", ".tsv"}
_OF_RECORDINGS = tuple({*SUFFIXES, *ARRAY_SUFFIXES, ".eeg", ".edf.gz"} - _OF_LISTS)


@dataclass
class Inventory:
    """The notes, problems and account of a corpus, gathered while its folder is read."""

    name: str
    root: Path
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    account: list[Entry] = field(default_factory=list)
    refused: set[Path] = field(default_factory=set)
    """The files that `problems` name."""

    def corpus(self, rows: Iterable[Mapping[str, Any]], task: Task | None = None) -> Corpus:
        """The corpus of these rows, with all that was gathered."""
        return Corpus(rows, self.notes, self.problems, task, account=self.account)

    def below_root(self, path: Path) -> str:
        """A file's name in messages and in the account."""
        return (path.relative_to(self.root) if path.is_relative_to(self.root) else path).as_posix()

    def refuse(self, path: Path, cause: str) -> None:
        """Make a recording a problem, which stops a run unless it has `skip_bad_files`."""
        self.refused.add(path)
        self.problems.append(f"{self.below_root(path)}: {cause}")

    def leave_out(self, paths: Iterable[Path], reason: str) -> None:
        """Name files in a note and in the account. `reason` follows "files are", as `not in Labels.csv` does."""
        if names := [self.below_root(path) for path in paths]:
            self.account += [Entry("files", name, False, reason) for name in names]
            sentence = (
                f"1 file is {reason}, and is" if len(names) == 1 else f"{len(names):,} files are {reason}, and are"
            )
            self.notes.append(f"{self.name}: {sentence} left out: {some_of(names)}.")

    def leave_out_other_formats(self, read: Collection[Path] = ()) -> None:
        """Name the recordings that are not EDF files, as all published ones are, unless they are among those `read`."""
        others = [path for path in files_under(self.root, _OF_RECORDINGS) if path.suffix.lower() != ".edf"]
        self.leave_out([path for path in others if path not in read], "not in the corpus's format, EDF")

    def count_unread(self, files: Collection[Path], pattern: str, reason: str) -> None:
        """One entry, named `pattern`, for thousands of files that an intact corpus has too."""
        if files:
            self.account.append(Entry("files", pattern, False, reason, len(files)))

    def add_columns(self, table: Path, rows: Iterable[Row], uses: Mapping[str, str]) -> None:
        """Account for each column of a table. `uses` has what each one that is read is read as."""
        for heading in next(iter(rows), {}):
            if heading in uses:
                self.account.append(Entry("columns", heading, True, f"read as {uses[heading]}"))
            elif heading:
                self.account.append(Entry("columns", heading, False, f"not read from {table.name}"))

    def without_repeats(
        self, rows: Sequence[Recording], identity: Callable[[Recording], object] = lambda row: row["recording"]
    ) -> list[Recording]:
        """The recordings that occur once. Nothing says which of two is right, so both are problems."""
        groups = defaultdict(list)
        for row in rows:
            groups[identity(row)].append(row)
        for group in groups.values():
            first, *others = dict.fromkeys(row["path"] for row in group)
            if others:
                self._refuse_copies([first, *others])
            elif len(group) > 1:
                self.refuse(first, f"is listed {len(group)} times; keep one entry")
        return [group[0] for group in groups.values() if len(group) == 1]

    def _refuse_copies(self, paths: Sequence[Path]) -> None:
        for path in paths:
            others = some_of([self.below_root(other) for other in paths if other != path])
            self.refuse(path, f"shares its id with {others}; keep one. Is there a second copy of the corpus?")


def some_of(names: Sequence[str]) -> str:
    """Names for a sentence, cut short as `a, b and 12 more`."""
    if len(names) <= _MOST_NAMED:
        return in_words(names)
    return in_words([*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED:,} more"])
