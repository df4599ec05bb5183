"""report.html: one run."""

from functools import partial

import pandas as pd
import yaml

from eegbench.evaluation import seizures, statistics
from eegbench.evaluation.run_record import SIMULATED, RunRecord
from eegbench.reporting import curves, overview, tables
from eegbench.reporting.page import Block, Folded, Section, mark_of, picture, render

_BRIEF = ("accuracy", "balanced_accuracy", "sensitivity", "specificity", "roc_auc")
_MOST_TIMELINES = 48
_STRIPS = 8


def run_page(record: RunRecord) -> str:
    manifest, scored = record.manifest, record.scored()
    sections = []
    for test_set in record.test_sets:
        suffix = f": {test_set}" if len(record.test_sets) > 1 else ""
        own = scored[scored.test_set == test_set]
        sections += [
            Section(f"Results{suffix}", _results(record, test_set, own)),
            Section(f"What the score is worth{suffix}", _worth(record, test_set)),
            Section(f"Groups{suffix}", _groups(record, test_set)),
            Section(f"Patients{suffix}", _patients(record, test_set, own)),
        ]
    sections += [
        Section("Cohort", _cohort(record)),
        Section("Folds", _folds(record)),
        Section("Settings", _settings(record)),
    ]
    choices = ", ".join(
        f"{group} {name}" for group, name in manifest["choices"].items() if group in ("model", "dataset", "cv")
    )
    alerts = [SIMULATED] * record.simulated + record.cautions() + manifest["notes"]
    if manifest["warnings"]:
        alerts.append(f"There are {len(manifest['warnings'])} warnings about the signals; see Cohort.")
    return render(manifest["experiment"], f"{choices}; run {record.name}", alerts, sections)


def _results(record: RunRecord, test_set: str, scored: pd.DataFrame) -> list[Block]:
    text = "Test results of all folds pooled, with 95 % intervals from resampling subjects."
    caption = f"Test {record.level}s. Dotted lines are chance, or perfect calibration."
    figure = picture(caption, (11, 3), partial(curves.draw_scores, scored=scored), mark_of(record.simulated))
    if record.patients is None:
        return [text, tables.score_table(record.metrics, test_set), figure]
    return [
        "Each patient is scored, and the patients are averaged, with 95 % intervals from resampling them. Event "
        "scores follow SzCORE; latency runs to the end of the first flagged window.",
        tables.seizure_table(record.metrics, test_set),
        figure,
        Folded("All patients pooled", tables.score_table(record.metrics, test_set)),
    ]


def _worth(record: RunRecord, test_set: str) -> list[Block]:
    return [
        f"What each property of the recordings achieves without EEG, fitted on the same folds and scored on the same "
        f"{record.level}s. It is clearly beaten if the 95 % interval of the model's lead lies above zero. Properties "
        "that are unknown, or the same for all, are left out.",
        tables.shortcut_table(record.shortcuts[record.shortcuts.test_set == test_set]),
    ]


def _groups(record: RunRecord, test_set: str) -> list[Block]:
    rows = [
        {"Group": group, f"{record.level.capitalize()}s": f"{part.n.iloc[0]:,}"}
        | {tables.title_of(row.metric): tables.with_interval(row).split(":")[0] for _, row in part.iterrows()}
        for group, part in record.groups[
            (record.groups.test_set == test_set) & record.groups.metric.isin(_BRIEF)
        ].groupby("group", sort=False)
    ]
    return [pd.DataFrame(rows)] if rows else []


def _patients(record: RunRecord, test_set: str, windows: pd.DataFrame) -> list[Block]:
    if record.patients is None:
        return []
    means = record.patients[record.patients.test_set == test_set].groupby("subject").mean(numeric_only=True)

    def table(suffix: str) -> pd.DataFrame:
        columns = {"Patient": list(means.index)}
        for name in seizures.NAMES:
            metric = name.removeprefix("event_")
            columns[tables.title_of(metric, name.partition("_")[0])] = [
                tables.shown(metric, v) for v in means[name + suffix]
            ]
        return pd.DataFrame(columns)

    blocks: list[Block] = [table("")]
    if f"patient_f1{seizures.NO_VETO}" in means:
        p = statistics.wilcoxon(means.patient_f1, means[f"patient_f1{seizures.NO_VETO}"])
        blocks.append(Folded("Without the veto", table(seizures.NO_VETO)))
        blocks.append(f"F1 with and without the veto, Wilcoxon's test across patients: p = {tables.p_value(p)}.")
    first = windows[windows.fold == windows.groupby("recording").fold.transform("min")]
    tested = record.recordings[record.recordings.recording.isin(first.recording)]
    shown = tested.sort_values("label", ascending=False, kind="stable")[:_MOST_TIMELINES]
    for start in range(0, len(shown), _STRIPS):
        part = shown[start : start + _STRIPS]
        draw = partial(
            curves.draw_timelines, windows=first, recordings=part, window_s=record.settings["windows"]["length_s"]
        )
        caption = (
            "The score (blue), labelled seizures (orange) and detections (black), from each recording's first test."
        )
        blocks.append(picture(caption, (10, 0.5 + len(part)), draw, mark_of(record.simulated), dense=True))
    if len(shown) < len(tested):
        blocks.append(
            f"{len(shown)} of {len(tested)} recordings are drawn; the folder events has the detections of all."
        )
    return blocks


def _cohort(record: RunRecord) -> list[Block]:
    manifest = record.manifest
    table = pd.DataFrame(manifest["cohort"]).round(1).replace({"site": {"": "all"}})
    table = table.drop(columns=[] if manifest["has_events"] else ["events"]).rename(columns=str.capitalize)
    length_s, channels = record.settings["windows"]["length_s"], manifest["channels"]
    return [
        table,
        f"Windows of {length_s:g} s at {manifest['rate_hz']:g} Hz, on {len(channels)} channels: {', '.join(channels)}.",
        Folded("Warnings about the signals", "\n".join(manifest["warnings"])) if manifest["warnings"] else None,
    ]


def _folds(record: RunRecord) -> list[Block]:
    table = overview.folds(record.splits)
    blocks: list[Block] = []
    for test_set in record.test_sets:
        own = record.metrics[(record.metrics.test_set == test_set) & (record.metrics.level == record.level)]
        for metric in ("balanced_accuracy", "roc_auc"):
            values = own[own.metric == metric].set_index("fold").value.reindex(table.Fold.astype(str))
            title = tables.title_of(metric) + (f", {test_set}" if len(record.test_sets) > 1 else "")
            table[title] = [tables.shown(metric, value) for value in values]
            if values.count() > 2:
                mean, sd, median, iqr, wide = (tables.shown(metric, v) for v in statistics.spread(values).values())
                blocks.append(
                    f"{title} over folds: mean {mean} ± {sd} (SD); "
                    f"median {median}, IQR {iqr}, 1st to 99th percentile {wide}."
                )
    if record.fit is not None and (record.fit.role == "train").any():
        trained = record.fit[record.fit.role == "train"].set_index("fold").balanced_accuracy
        values = trained.reindex(table.Fold.astype(int))
        table[f"{tables.title_of('balanced_accuracy')}, training"] = [tables.shown("accuracy", v) for v in values]
    title = "Recordings (subjects) in each role, and the fold's test result"
    blocks += [f"{title}:", table] if len(table) <= 15 else [Folded(title, table)]
    if learning := [curve for curve in record.curves() if curve is not None]:
        draw = partial(curves.draw_learning, curves=learning)
        blocks.append(
            picture(
                "Learning curves, a line a fold. Dots are the epochs kept.",
                (9, 3),
                draw,
                mark_of(record.simulated),
                len(learning) > 15,
            )
        )
    return blocks


def _settings(record: RunRecord) -> list[Block]:
    folds_by_versions: dict[str, list[str]] = {}
    for number, versions in enumerate(record.trained_with):
        listed = ", ".join(f"{name} {version}" for name, version in versions.items())
        folds_by_versions.setdefault(listed, []).append(str(number))
    blocks: list[Block] = [
        f"Trained with {listed}."
        if len(folds_by_versions) == 1
        else f"Folds {', '.join(folds)}: trained with {listed}."
        for listed, folds in folds_by_versions.items()
    ]
    settings = {key: value for key, value in record.settings.items() if key not in ("paths", "about", "logger")}
    return [*blocks, Folded("config.yaml", yaml.safe_dump(settings, sort_keys=False, allow_unicode=True))]
