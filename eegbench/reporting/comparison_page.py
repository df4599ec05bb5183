"""comparison.html: several configurations side by side. Only those of one task are ranked against each other."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from eegbench.blocks import COLOURS, Block, Folded, Picture, Section, colour, mark_of, picture
from eegbench.evaluation.configurations import Configuration, best_first, cohort_warnings
from eegbench.evaluation.run_record import SIMULATED, doubts_about
from eegbench.reporting import tables, trends
from eegbench.reporting.page import render
from eegbench.reporting.significance import significance_blocks

_MOST_DRAWN = 30


def comparison_page(
    title: str,
    configurations: Sequence[Configuration],
    summary: pd.DataFrame,
    first: Sequence[Section],
    remarks: Sequence[str] = (),
) -> str:
    """The page as HTML. `summary` is comparison.csv; the sections `first` and the `remarks` come before the results."""
    simulated = any(each.first.simulated for each in configurations)
    text = (
        "Each run counts with its test results of all folds pooled, as in its own report. One run has its 95 % "
        "interval, and runs with different seeds have their mean ± standard deviation."
    )
    sections = [*first, Section("Results", [text, tables.readable(configurations, summary)])]
    for suffix, test_set, tested in _by_task_and_test_set(configurations):
        sections += _sections(tested, test_set, suffix, mark_of(simulated))
    runs = [(each.label, record.name, record.settings["seed"]) for each in configurations for record in each.records]
    folders = pd.DataFrame(runs, columns=["Configuration", "Run", "Seed"])
    sections.append(Section("Runs", [Folded("Their folders", folders)]))
    alerts = [SIMULATED] if simulated else []
    alerts += [*remarks, *cohort_warnings(configurations)]
    alerts += dict.fromkeys(note for each in configurations for note in each.first.manifest["notes"])
    alerts += doubts_about([record for each in configurations for record in each.records])
    return render(title, f"{len(runs)} runs in {len(configurations)} configurations", alerts, sections)


def _by_task_and_test_set(configurations: Sequence[Configuration]) -> list[tuple[str, str, list[Configuration]]]:
    """What each group's headings end in, its test set, and its configurations."""
    groups: dict[tuple[str, str], list[Configuration]] = {}
    for each in configurations:
        for test_set in each.first.test_sets:
            groups.setdefault((each.task.title, test_set), []).append(each)
    n_tasks, n_test_sets = (len(set(names)) for names in zip(*groups, strict=True))
    found = []
    for task, test_set in sorted(groups):
        names = [name for name, count in ((task, n_tasks), (test_set, n_test_sets)) if count > 1]
        found.append((f": {', '.join(names)}" if names else "", test_set, groups[task, test_set]))
    return found


def _sections(tested: Sequence[Configuration], test_set: str, suffix: str, mark: str) -> list[Section]:
    ranked = best_first(tested, test_set)
    drawn = ranked[:_MOST_DRAWN]
    figures = [_spread_picture(drawn, test_set, mark), _task_picture(drawn, test_set, mark)]
    return [
        Section(f"Spread and curves{suffix}", figures),
        Section(f"What the scores are worth{suffix}", _worth(ranked, test_set)),
        Section(f"Tests{suffix}", significance_blocks(drawn, test_set)),
        Section(f"Amount of data{suffix}", trends.size_blocks(tested, test_set, mark)),
        Section(f"Augmentation{suffix}", trends.augmentation_blocks(tested, test_set, mark)),
        Section(f"Groups{suffix}", [_groups(drawn, test_set)]),
    ]


def _spread_picture(ranked: Sequence[Configuration], test_set: str, mark: str) -> Picture:
    caption = "A marker is one run. Boxes span the quartiles of several, and a line is a single run's 95 % interval."
    return picture(
        caption, (11, 1.1 + 0.32 * len(ranked)), partial(_draw_spread, ranked=ranked, test_set=test_set), mark
    )


def _draw_spread(figure: Figure, ranked: Sequence[Configuration], test_set: str) -> None:
    task, jitter = ranked[0].task, np.random.default_rng(0)
    presentation = task.presentation()
    names = [name for name in presentation.metrics_of_a_comparison() if name not in presentation.minor_metrics]
    for axes, name in zip(figure.subplots(1, len(names), sharey=True, squeeze=False)[0], names, strict=True):
        metric = task.metric(name)
        for row, each in enumerate(ranked):
            values = metric.scale * each.values(test_set, name)
            if len(values) > 2:
                axes.boxplot(
                    values,
                    positions=[row],
                    widths=0.6,
                    orientation="horizontal",
                    showfliers=False,
                    manage_ticks=False,
                    medianprops={"color": "black"},
                )
            heights = row + jitter.uniform(-0.2, 0.2, len(values))
            if len(each.records) == 1:
                heights[:] = row
                axes.plot(metric.scale * np.array(each.first.interval(test_set, name)), [row, row], color=colour(row))
            axes.scatter(values, heights, s=14, alpha=0.6, color=colour(row))
        axes.set(xlabel=metric.heading, ylim=(len(ranked) - 0.5, -0.5))
        axes.set_yticks(range(len(ranked)), [each.label for each in ranked])


def _task_picture(ranked: Sequence[Configuration], test_set: str, mark: str) -> Picture:
    tested = {}
    for each in ranked[: len(COLOURS)]:
        of_runs = [record.scored() for record in each.records]
        tested[each.label] = [scored[scored.test_set == test_set] for scored in of_runs]
    return ranked[0].task.presentation().comparison_picture(tested, mark)


def _worth(ranked: Sequence[Configuration], test_set: str) -> list[Block]:
    task = ranked[0].task
    metric, rows = task.metric(task.main_metric), []
    for each in ranked:
        shortcuts = pd.concat([record.shortcuts_of(test_set) for record in each.records])
        means = shortcuts.groupby("predictor", sort=False)[task.main_metric].mean()
        cells = {tables.predictor_title(task, str(name)): metric.text(value) for name, value in means.items()}
        rows.append({"Configuration": each.label, **cells})
    return [
        f"{metric.heading} of all folds pooled, beside what the confounds achieve without EEG on the same folds.",
        pd.DataFrame(rows).fillna(""),
    ]


def _groups(ranked: Sequence[Configuration], test_set: str) -> Folded | None:
    task = ranked[0].task
    metrics, rows = {name: task.metric(name) for name in task.presentation().group_metrics}, []
    for each in ranked:
        groups = pd.concat([record.groups for record in each.records])
        for group, part in groups[groups.test_set == test_set].groupby("group", sort=False):
            means = part.groupby("metric").value.mean()
            cells = {metric.heading: metric.text(means[name]) for name, metric in metrics.items()}
            rows.append({"Group": group, "Configuration": each.label, **cells})
    if not rows:
        return None
    return Folded(
        "By site, age, sex and other categories, averaged over runs",
        pd.DataFrame(rows).sort_values("Group", kind="stable"),
    )
