"""The setting `dataset.unit`: what the numbers of some files are truly in, whatever their headers say."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import partial

import pandas as pd

from eegbench.construct import Text
from eegbench.errors import EegbenchError, listing
from eegbench.signals.microvolts import microvolts_in

TrueUnits = Text | Mapping[Text, Text] | None
"""One unit for all files, or one for each site, recording, or pattern of recordings such as `old/*`."""


def with_true_units(table: pd.DataFrame, units: TrueUnits, key: str) -> pd.DataFrame:
    """A corpus's table, in which the setting has filled `unit`. A row that has a unit of its own keeps it.

    `key` names the setting in messages.
    """
    given = pd.Series("", table.index)
    for chosen, unit in ({"*": units} if isinstance(units, str) else units or {}).items():
        if not microvolts_in(unit):
            raise EegbenchError(f"{key} has '{unit}', which is no unit such as uV, mV, V, nV or 0.1uV.")
        is_chosen = (table.site == chosen) | (table.recording == chosen)
        is_chosen |= table.recording.map(partial(fnmatchcase, pat=chosen))
        if not is_chosen.any():
            sites = ", ".join(sorted(set(table.site) - {""})) or "none"
            raise EegbenchError(
                f"{key} names '{chosen}', which is neither a site ({sites}) nor a recording, such as "
                f"{table.recording.iloc[0]}, nor a pattern with * that fits one."
            )
        if len(contested := table.recording[is_chosen & ~given.isin(["", unit])]):
            raise EegbenchError(f"{key} gives these recordings two units:\n{listing(contested.tolist())}")
        given[is_chosen] = unit
    if len(strangers := table.recording[[bool(unit) and not microvolts_in(unit) for unit in table.unit]]):
        raise EegbenchError(f"The unit of these recordings is no voltage, such as uV:\n{listing(strangers.tolist())}")
    return table.assign(unit=table.unit.where(table.unit != "", given))
