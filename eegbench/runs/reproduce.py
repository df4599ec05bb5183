"""A paper's table: the sweep that regenerates it, and what was measured beside what was published."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from eegbench import storage
from eegbench.console import say
from eegbench.construct import call, locate
from eegbench.errors import unknown
from eegbench.evaluation import statistics
from eegbench.reporting.page import Section
from eegbench.reporting.record import Record
from eegbench.runs.comparison import compare
from eegbench.runs.compose import compose, expand, shipped
from eegbench.runs.folder import RunFolder
from eegbench.runs.settings import is_under, key_of
from eegbench.runs.sweep import Outcome, validate

Job = tuple[str, ...]
_SMOKE_JOBS = 2


@dataclass(frozen=True)
class Row:
    overrides: Sequence[str] = ()
    published: Sequence[float | None] = ()
    """In per cent, in the order of the product of `select`."""
    select: Mapping[str, Any] = field(default_factory=dict)
    baseline: str | None = None
    """The row that changes, and ARIS, are counted from."""


@dataclass(frozen=True)
class Table:
    """A file under experiments/; experiments/README.md explains its keys."""

    title: str
    overrides: Sequence[str]
    rows: Mapping[str, Row]
    select: Mapping[str, Any] = field(default_factory=dict)
    also: Sequence[Sequence[str]] = ()
    note: str = ""
    explain: bool = False
    sections: Sequence[Mapping[str, Any]] = ()
    """Functions that add to the page, each a `_target_` with its settings. See `Reproduction.paper_sections`."""

    def quantities(self, row: Row) -> list[dict[str, str]]:
        select = {**self.select, **row.select}
        axes = [value if isinstance(value, list) else [value] for value in select.values()]
        return [dict(zip(select, values, strict=True)) for values in itertools.product(*axes)]


def table_names() -> list[str]:
    return sorted(f"{path.parent.name}/{path.stem}" for path in shipped("experiments").glob("*/*.yaml"))


def read_table(name: str) -> Table:
    if name not in table_names():
        raise unknown("table", name, table_names())
    return call(Table, yaml.safe_load((shipped("experiments") / f"{name}.yaml").read_bytes()), name)


class Reproduction:
    def __init__(self, name: str, overrides: Sequence[str], config_dirs: Sequence[Path]) -> None:
        self.name, self.table = name, read_table(name)

        def jobs(own: Sequence[str]) -> list[Job]:
            last = {key_of(each): each for each in [*self.table.overrides, *own, *overrides]}
            return [tuple(job) for job in expand(list(last.values()), config_dirs)]

        self.row_jobs = {title: jobs(row.overrides) for title, row in self.table.rows.items()}
        every = [*self.row_jobs.values(), *map(jobs, self.table.also)]
        self.jobs = list(dict.fromkeys(itertools.chain(*every)))
        validate(self.jobs, config_dirs)
        settings = compose(self.jobs[0], config_dirs)
        if settings["smoke"]:  # every row's settings were checked above; the first rows show that they run
            firsts = list(dict.fromkeys(_run_of(each[0]) for each in every))[:_SMOKE_JOBS]
            self.jobs = [job for job in self.jobs if _run_of(job) in firsts]
        key = storage.digest([each for each in overrides if not is_under(each, "hydra", "paths", "logger")])[:6]
        self.folder = settings.path("runs") / f"reproduce-{name.replace('/', '-')}-{key}"

    def conclude(self, outcomes: Sequence[Outcome]) -> pd.DataFrame | None:
        """Write the table and the comparison of the finished runs. Returns the table as text, if there are any."""
        folders = {tuple(outcome.overrides): outcome.folder for outcome in outcomes if outcome.folder}
        read = {folder: run.record() for folder in set(folders.values()) if (run := RunFolder(folder)).finished}
        if not (records := {job: read[folder] for job, folder in folders.items() if folder in read}):
            return None
        table = self.beside_published(records)
        storage.write_csv(self.folder / "table.csv", table)
        text = table.map(lambda cell: f"{cell:.2f}".replace("nan", "") if isinstance(cell, float) else cell)
        text.columns = [name.replace("_", " ").capitalize() + " (%)" * (place > 2) for place, name in enumerate(text)]
        compare(
            list(records.values()),
            self.folder,
            self.table.title,
            [Section("The table", [self.table.note or None, text]), *self.paper_sections(folders)],
        )
        for jobs in self.row_jobs.values() if self.table.explain else ():
            if jobs[0] in records:
                from eegbench.runs.explanation import explain_run

                say(f"Figures: {explain_run(folders[jobs[0]])}")
        return text

    def paper_sections(self, folders: Mapping[Job, Path]) -> list[Section]:
        """Each function is offered `rows`, the finished runs of each row that has any, and `folder` for its files."""
        rows = {}
        for title, jobs in self.row_jobs.items():
            runs = [RunFolder(path) for path in dict.fromkeys(folders[job] for job in jobs if job in folders)]
            if finished := [run for run in runs if run.finished]:
                rows[title] = finished
        sections: list[Section] = []
        for settings in self.table.sections:
            sections += call(locate(settings, "sections"), settings, "sections", rows=rows, folder=self.folder)
        return sections

    def beside_published(self, records: Mapping[Job, Record]) -> pd.DataFrame:
        """A simulated result never stands beside a published one."""
        of_row = {
            title: list({records[job].name: records[job] for job in jobs if job in records}.values())
            for title, jobs in self.row_jobs.items()
        }
        rows = []
        for title, row in self.table.rows.items():
            quantities = self.table.quantities(row) if of_row[title] else []
            for quantity, published in zip(
                quantities, row.published or [None] * len(quantities), strict=bool(quantities)
            ):
                measured = 100 * _statistic(quantity, of_row[title], of_row[row.baseline] if row.baseline else [])
                label = " ".join(value for key, value in quantity.items() if key not in ("over", "level"))
                rows.append((title, label, len(of_row[title]), measured, np.nan if published is None else published))
        table = pd.DataFrame(rows, columns=["row", "quantity", "runs", "measured", "published"])
        if any(record.simulated for record in records.values()):
            return table.drop(columns="published").rename(columns={"measured": "measured_on_simulated_data"})
        return table


def _run_of(job: Job) -> Job:
    return tuple(each for each in job if key_of(each) != "cv.fold")


def _statistic(quantity: Mapping[str, str], records: Sequence[Record], baseline: Sequence[Record]) -> float:
    own, base = (statistics.spread([v for r in runs for v in _values(quantity, r)]) for runs in (records, baseline))
    name = quantity.get("statistic", "mean")
    if name == "aris":
        return statistics.aris(own["median"], own["iqr"], base["median"], base["iqr"]) if baseline else np.nan
    plain = name.removesuffix("_change")
    return own[plain] - (base[plain] if plain != name else 0)


def _values(quantity: Mapping[str, str], record: Record) -> list[float]:
    metric, test_set = quantity["metric"], quantity.get("test_set", record.test_sets[0])
    if "subject" in quantity and record.patients is not None:
        return list(record.patients[metric][record.patients.subject == quantity["subject"]])
    if "group" in quantity:
        groups = record.groups
        return list(
            groups.value[
                (groups.group == quantity["group"]) & (groups.test_set == test_set) & (groups.metric == metric)
            ]
        )
    return list(record.values(test_set, metric, quantity.get("over") == "folds", quantity.get("level")))
