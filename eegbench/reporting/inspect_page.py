"""The page of `inspect --html`: what a run would use, and every recording's quality."""

import base64
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from eegbench.blocks import Block, Folded, Interactive, Section
from eegbench.evaluation.signal_review import MOST_GLIMPSES, Review, review
from eegbench.reporting import account_summary, overview
from eegbench.reporting.page import render
from eegbench.sampling.screening import Screening
from eegbench.signals.bad_channels import DOUBTFUL_SHARE
from eegbench.signals.findings import AS_IT_IS, ChannelFinding
from eegbench.signals.glimpse import Glimpse

_MOST_TRACES = 32
_STEPS_A_GAP = 40
"""A sample is one byte, so a trace reaches about three of its neighbours before it is cut off."""
_GAP_IN_AMPLITUDES = 6


def inspect_page(
    screening: Screening, account: pd.DataFrame, alerts: Sequence[str], problems: Sequence[str], exclude: Sequence[str]
) -> str:
    """The page as HTML.

    Args:
        screening: Of the corpus.
        account: With the texts of its annotations.
        alerts: Sentences for the top.
        problems: One for each recording that cannot be used.
        exclude: The recordings that the settings leave out already.
    """
    cohort, annotations = screening.cohort, account_summary.annotation_table(account)
    sections = [
        Section("Recordings", _recordings(screening, exclude) if len(cohort) else []),
        Section(
            "Files that cannot be used", [Folded(f"{len(problems):,} files", "\n".join(problems))] if problems else []
        ),
        Section("Signals by site", [overview.signals(cohort)] if len(cohort) else []),
        Section(
            "Used and left out",
            [
                account_summary.CAPTION,
                account_summary.account_table(account),
                Folded("Every annotation, with its count", annotations) if len(annotations) else None,
            ],
        ),
    ]
    subtitle = f"{len(cohort):,} usable recordings, {len(problems):,} with problems"
    return render("Inspection", subtitle + (" (SIMULATED DATA)" if screening.simulated else ""), alerts, sections)


def _recordings(screening: Screening, exclude: Sequence[str]) -> list[Block]:
    found = review(screening)
    n_doubtful = sum(bool(each.doubts) for each in found.recordings)
    shown = f"the first {MOST_GLIMPSES} of them" if n_doubtful > MOST_GLIMPSES else "each of them"
    return [
        f"{n_doubtful:,} of {len(found.recordings):,} recordings are doubtful, and come first. A click on a name shows "
        f"its channels and its spectrum, and for {shown} a few seconds of EEG. The classes are not shown, unless a "
        "name tells them, since a choice that knows them can flatter a model.",
        Interactive("recording_browser.html", _browser_data(screening, found) | {"excluded": list(exclude)}),
    ]


def _browser_data(screening: Screening, found: Review) -> dict[str, Any]:
    cohort, recordings = screening.cohort, []
    places: dict[str, int] = {}
    for each in found.recordings:
        signal = cohort.signals[each.row]
        channels = signal.findings.channels
        recordings.append(
            {
                "name": cohort.table.recording[each.row],
                "site": cohort.table.site[each.row],
                "seconds": round(signal.n_times / signal.rate_hz),
                "doubts": each.doubts,
                "channels": [_channel(places.setdefault(own.name, len(places)), own) for own in channels],
                "spectrum": signal.quality.spectrum_db,
                "traces": each.glimpse and _traces(each.glimpse, channels),
            }
        )
    return {"recordings": recordings, "channels": list(places), "spectrum": found.spectrum_db.round(1).tolist()}


def _channel(place: int, channel: ChannelFinding) -> list[Any]:
    """The place of its name and its amplitude; for a doubtful one also its fault, and whether it is replaced."""
    measured = [place, float(f"{channel.amplitude_uv:.3g}")]
    if channel.faulty_share < DOUBTFUL_SHARE:
        return measured
    fault = f"{channel.fault}, {channel.faulty_share:.0%} of the time; {channel.treatment}"
    return [*measured, fault, channel.treatment != AS_IT_IS]


def _traces(glimpse: Glimpse, channels: Sequence[ChannelFinding]) -> dict[str, Any]:
    """Of a large cap, the faulty channels are among those shown."""
    rows = sorted(sorted(range(len(channels)), key=lambda row: -channels[row].faulty_share)[:_MOST_TRACES])
    usual_uv = np.median([each.amplitude_uv for each in channels if each.amplitude_uv] or [1])
    gap_uv = float(f"{_GAP_IN_AMPLITUDES * usual_uv:.1g}")
    steps = np.nan_to_num(glimpse.microvolts[rows] * (_STEPS_A_GAP / gap_uv)).round().clip(-127, 127).astype(np.int8)
    return {
        "rows": rows,
        "onset_s": round(glimpse.onset_s, 2),
        "rate_hz": glimpse.rate_hz,
        "gap_uv": gap_uv,
        "steps_a_gap": _STEPS_A_GAP,
        "samples": base64.b64encode(steps.tobytes()).decode(),
    }
