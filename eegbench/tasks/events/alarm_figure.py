"""The alarm curve on a run's page, and what to bear in mind about it."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from eegbench.blocks import COLOURS, Block, mark_of, picture
from eegbench.construct import call_with_settings
from eegbench.tasks.decisions import Evaluation
from eegbench.tasks.events.intervals import window_spans

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from eegbench.evaluation.run_record import RunRecord

_LEAST_HOURS = 72
"""Without any false alarm in a time, the 95 % bound is three in that time. One a day therefore takes three days."""
_MOSTLY_ON = 0.5
_RATE_TICKS = (0, 1, 3, 10, 30, 100, 300, 1000)
_GREY = "#999999"


def alarm_curve_blocks(record: "RunRecord", test_set: str, windows: pd.DataFrame) -> list[Block]:
    """One test set's rows of alarm_curve.csv as a figure. `windows` are those of that test set."""
    assert record.alarm_curve is not None
    evaluation = call_with_settings(Evaluation, record.settings["evaluation"], "evaluation")
    curve = record.alarm_curve[record.alarm_curve.test_set == test_set]
    if curve.sensitivity.isna().all():
        return ["No seizure was tested, so there is no curve of sensitivity."]
    caption = (
        "Means over patients at each threshold, after the run's own post-processing. At low thresholds alarms run "
        "together, so that false alarms can fall while the time under alarm grows. These are test results: a threshold "
        "that is picked from this curve flatters the result, and needs a test on other patients."
    )
    if evaluation.fit_threshold:
        caption += " Each fold of this run has fitted a threshold of its own, so its point may lie off the curve."
    figure = picture(caption, (10, 3.6), partial(_draw, curve=curve), mark_of(record.simulated))
    return [too_few_hours(windows, record.window_s), figure]


def too_few_hours(windows: pd.DataFrame, window_s: float) -> str | None:
    """A warning, unless enough time was scored to show a rate of one false alarm a day."""
    onsets_s = windows.groupby("recording").onset_s.unique()
    hours = sum(np.diff(window_spans(each, window_s)).sum() for each in onsets_s) / 3600
    if hours >= _LEAST_HOURS:
        return None
    return (
        f"Only {hours:.2f} hours were scored, which is too few for this curve: even without any false alarm, the true "
        f"rate could be {_LEAST_HOURS / hours:,.1f} a day. It takes {_LEAST_HOURS} hours to show a rate of one a day."
    )


def _draw(figure: "Figure", curve: pd.DataFrame) -> None:
    curve = curve.assign(sensitivity=100 * curve.sensitivity, alarm_percent=100 * curve.alarm_share)
    own, line = curve[curve.operating_point == 1].iloc[0], curve.dropna(subset="threshold")
    mostly_off = line[line.alarm_share <= _MOSTLY_ON]
    mostly_on = line.iloc[: len(line) - len(mostly_off) + 1]  # with the next threshold, so that the two lines meet
    own_label = "This run" if pd.isna(own.threshold) else f"This run (threshold {own.threshold:g})"
    by_rate, by_share = figure.subplots(1, 2, sharey=True)
    for axes, x in ((by_rate, "false_alarms_per_day"), (by_share, "alarm_percent")):
        axes.plot(mostly_off[x], mostly_off.sensitivity, ".-", linewidth=1, zorder=3, label="Thresholds")
        if len(mostly_off) < len(line):
            axes.plot(mostly_on[x], mostly_on.sensitivity, ".:", color=_GREY, label="Mostly under alarm")
        axes.plot(own[x], own.sensitivity, "D", color=COLOURS[1], zorder=4, label=own_label)
    highest_rate = max(curve.false_alarms_per_day.max(), 1)
    by_rate.set_xscale("symlog", linthresh=1, linscale=0.5)
    by_rate.set_xticks(_RATE_TICKS, [str(tick) for tick in _RATE_TICKS])
    by_rate.set(xlim=(-0.1, 1.5 * highest_rate), xlabel="False alarms a day of scored time")
    by_rate.set(ylim=(-3, 103), ylabel="Event sensitivity (%)")
    by_share.set(xlim=(-2, 102), xlabel="Time under alarm (%)")
    figure.legend(*by_rate.get_legend_handles_labels(), loc="outside lower center", ncols=3)
