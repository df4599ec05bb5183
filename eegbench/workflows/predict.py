"""A finished run applied to new files. It needs nothing but its own folder."""

import os
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from eegbench.console import warn
from eegbench.construct import call_with_settings
from eegbench.corpora.corpus import Corpus, files_under
from eegbench.corpora.events import to_cell
from eegbench.errors import EegbenchError, listing
from eegbench.evaluation.decisions import Rule, decide, detections
from eegbench.learners.base import INPUT
from eegbench.learners.choose import make_learner
from eegbench.reporting.prediction_page import Timeline
from eegbench.runs.scoring import score_tables, with_anomaly
from eegbench.sampling.cohort import Cohort
from eegbench.sampling.screening import screen
from eegbench.sampling.windows import Windowing
from eegbench.signals.header import Header
from eegbench.signals.quality import Typical
from eegbench.signals.readers import SUFFIXES
from eegbench.signals.recipe import Recipe
from eegbench.signals.scan import scan
from eegbench.store.run_folder import FoldFolder, RunFolder

_MOST_PIECES = 40
_SHOWN_WINDOWS = 3


@dataclass(frozen=True)
class Prediction:
    table: pd.DataFrame
    problems: list[str]
    timelines: list[Timeline]
    simulated: bool

    def raise_problems(self) -> None:
        if self.problems:
            raise _refusal(self.problems)


def predict_files(
    path: Path, files: Sequence[Path], fold: int | None = None, assume_unit: str | None = None, timelines: bool = False
) -> Prediction:
    """Files that cannot be used are listed, and do not keep the others from being scored."""
    run = RunFolder.finished_at(path)
    if fold is not None and not 0 <= fold < run.manifest["n_folds"]:
        raise EegbenchError(f"Fold {fold} does not exist: this run's are numbered 0 to {run.manifest['n_folds'] - 1}.")
    run.warn_if_outdated()
    for text in run.fit_warnings():
        warn(text)
    numbers = range(run.manifest["n_folds"]) if fold is None else [fold]
    with tempfile.TemporaryDirectory(prefix="eegbench-") as scratch:
        model = _Model(run, _table(files, run, Path(scratch)), assume_unit, Path(scratch))
        recordings, windows = model.mean_over(numbers, model.cohort)
        if windows is not None and run.evaluation.veto:
            windows = with_anomaly(windows, model.cohort)
        rules = pd.DataFrame([vars(run.fold(number).rule) for number in numbers])
        rule = Rule(rules.threshold.mean(), rules.vote_ratio.mean() if rules.vote_ratio.notna().all() else None)
        table, windows = decide(run.evaluation, rule, recordings, windows, run.event_window_s)
        if windows is not None and run.event_window_s:
            flagged = windows[windows.decision == 1]
            onsets = (flagged.onset_s[flagged.recording == name].to_numpy() for name in table.recording)
            table["events"] = [to_cell(detections(each, run.event_window_s)) for each in onsets]
        table["warnings"] = [" ".join(model.warnings(row, numbers)) for row in range(len(table))]
        lines = [model.timeline(row, numbers, windows, rule) for row in range(len(table)) if timelines]
    return Prediction(table.rename(columns={"recording": "path"}), model.problems, lines, run.manifest["simulated"])


class _Model:
    """A run's learner and the files as its own recipe prepares them. An ensemble has one for each member."""

    def __init__(self, run: RunFolder, table: pd.DataFrame, assume_unit: str | None, cache: Path) -> None:
        settings = run.settings_as_made
        hardware = {"accelerator": "auto", "devices": 1}
        self.run, self.learner = run, make_learner({**settings, "trainer": settings["trainer"] | hardware}, cache)
        self.cohort: Cohort
        self.members: dict[str, _Model] = {}
        self.problems: list[str] = []
        for name in run.manifest["inputs"] if self.learner.reads_input_scores else ():
            self.members[name] = member = _Model(
                RunFolder.finished_at(run.path / "inputs" / name), table, assume_unit, cache
            )
            table, self.problems = (
                table[table.recording.isin(member.cohort.table.recording)],
                self.problems + member.problems,
            )
        rate = {"_target_": "eegbench.signals.Resample", "rate_hz": run.manifest["rate_hz"]}
        recipe = {
            "channels": run.manifest["channels"],
            "steps": {**settings["preprocessing"]["steps"], "to the model's rate": rate},
            "assume_unit": assume_unit or settings["preprocessing"].get("assume_unit"),
        }
        windowing = call_with_settings(Windowing, settings["windows"] | {"exclude_below": 0}, "windows")
        intake = screen(table, call_with_settings(Recipe, recipe, "preprocessing"), windowing, cache)
        self.cohort, self.problems = intake.cohort, self.problems + intake.problems
        if not len(self.cohort):
            raise _refusal(self.problems)

    def mean_over(self, folds: Sequence[int], cohort: Cohort) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        recordings, windows = zip(*(self._score(number, cohort) for number in folds), strict=True)
        mean = recordings[0].assign(score=np.mean([each.score for each in recordings], axis=0))
        if windows[0] is None:
            return mean, None
        return mean, windows[0].assign(score=np.mean([each.score for each in windows], axis=0))

    def warnings(self, row: int, folds: Sequence[int]) -> list[str]:
        signal, known = self.cohort.signals[row], self.run.recordings
        unlike = Typical(**self.run.manifest["typical_signal"]).differences(signal.quality)
        found = [f"It {text}." for text in [*signal.quality.warnings(), *unlike]]
        if (same := known.recording[known.content == signal.content]).size:
            splits = self.run.table("splits")
            if (splits.recording.isin(same) & splits.fold.isin(folds) & (splits.role != "test")).any():
                found.append("It was part of the training data, so its score says nothing about new patients.")
        for name in self.run.settings["model"].get("demographics", ()):
            if pd.isna(value := self.cohort.table[name][row]) or value == "":
                found.append(f"The model uses {name}, which the file does not give; the training median stands in.")
        return found

    def timeline(self, row: int, folds: Sequence[int], windows: pd.DataFrame | None, rule: Rule) -> Timeline:
        """A learner that scores whole recordings is given short pieces. An ensemble shows its first member."""
        name, signal = self.cohort.table.recording[row], self.cohort.signals[row]
        for member in self.members.values():
            own = int(np.flatnonzero(member.cohort.table.recording == name)[0])
            return member.timeline(own, folds, member.mean_over(folds, member.cohort.take([own]))[1], Rule(0.5))
        n_times, rate_hz = self.cohort.shape.n_times, signal.rate_hz
        if windows is None:
            length = max(n_times, signal.n_times // _MOST_PIECES // n_times * n_times)
            pieces = [
                (start, min(start + length, end), onset_s + (start - first) / rate_hz)
                for first, end, onset_s in signal.stretches
                for start in range(first, end - n_times + 1, length)
            ]
            parts = replace(
                self.cohort.take([row] * len(pieces)), signals=[replace(signal, stretches=[p]) for p in pieces]
            )
            scores, onsets = self.mean_over(folds, parts)[0].score.to_numpy(), np.array([p[2] for p in pieces])
        else:
            scores, onsets = (windows[column][windows.recording == name].to_numpy() for column in ("score", "onset_s"))
            length = n_times
        excerpts = []
        with signal.mapped() as data:
            for at in np.argsort(-scores, kind="stable")[:_SHOWN_WINDOWS]:
                first, _, onset_s = [each for each in signal.stretches if each[2] <= onsets[at] + 1e-6][-1]
                start = first + round((onsets[at] - onset_s) * rate_hz)
                excerpts.append((float(onsets[at]), float(scores[at]), data[:, start : start + n_times].copy()))
        return Timeline(onsets, length / rate_hz, scores, rule.threshold, self.cohort.shape, excerpts)

    def _score(self, number: int, cohort: Cohort) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        for name, member in self.members.items():
            scores = member._score(number, member.cohort)[0].set_index("recording").score
            cohort = replace(cohort, table=cohort.table.assign(**{INPUT + name: cohort.table.recording.map(scores)}))
        fold: FoldFolder = self.run.fold(number)
        self.learner.load(fold.model, cohort)
        return score_tables(self.learner, cohort)


def _table(files: Sequence[Path], run: RunFolder, cache: Path) -> pd.DataFrame:
    paths: dict[str, Path] = {}
    for file in files:
        is_folder = file.is_dir() and not file.name.lower().endswith(SUFFIXES)
        if not (found := list(files_under(file, SUFFIXES)) if is_folder else [file]):
            raise EegbenchError(f"{file} holds no recording ({', '.join(SUFFIXES)}).")
        paths |= {os.path.abspath(path): path for path in found}
    rows = []
    for path, header in zip(paths.values(), scan(list(paths.values()), cache), strict=True):
        row = {
            "recording": path,
            "subject": path,
            "path": path,
            "label": 0,
            "events": () if run.event_window_s else None,
        }
        rows.append(row | ({"age": header.age, "sex": header.sex} if isinstance(header, Header) else {}))
    return (
        Corpus(rows).table.set_index("recording", drop=False).loc[list(map(str, paths.values()))].reset_index(drop=True)
    )


def _refusal(problems: list[str]) -> EegbenchError:
    text = (
        listing(problems)
        .replace("preprocessing.assume_unit=", "--assume-unit ")
        .replace(" (see preprocessing.channels)", "")
    )
    return EegbenchError(f"These files cannot be scored:\n{text}")
