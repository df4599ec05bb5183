"""Refusals that carry their remedy as data."""

import pickle

import pytest

from eegbench.errors import FixedBySetting
from eegbench.signals.header import Header
from eegbench.signals.microvolts import unit_factor
from eegbench.signals.montage import Montage


@pytest.mark.parametrize(("unit", "stated"), [("", "no unit"), ("counts", "the unknown unit 'counts'")])
def test_an_unknown_unit_is_fixed_by_assume_unit(unit, stated):
    header = Header(labels=("C3",), rates_hz=(100,), units=(unit,), spans_s=((0, 10),))
    with pytest.raises(FixedBySetting) as refusal:
        unit_factor(header, 0, assume_unit=None)
    error = refusal.value
    assert error.fault == f"gives {stated} for C3"
    assert error.setting == "preprocessing.assume_unit"
    assert error.remedy == "declare it with preprocessing.assume_unit=uV (or mV, V)"
    assert str(error) == f"{error.fault}; {error.remedy}"


def test_a_missing_channel_is_fixed_by_the_choice_of_channels():
    with pytest.raises(FixedBySetting) as refusal:
        Montage(("C3", "Oz")).pick(("C3", "C4"))
    error = refusal.value
    assert error.fault == "lacks C4; it has C3, Oz"
    assert error.setting == "preprocessing.channels"
    assert error.remedy == "see preprocessing.channels"
    assert str(error) == "lacks C4 (see preprocessing.channels); it has C3, Oz"


def test_a_refusal_can_be_sent_to_another_process():
    error = FixedBySetting(fault="is odd", setting="a.b", remedy="see a.b", message="is odd (see a.b)")
    received = pickle.loads(pickle.dumps(error))
    assert vars(received) == vars(error)
    assert str(received) == "is odd (see a.b)"
