"""Channel labels, as files spell them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegbench import EegbenchError
from eegbench.signals.channels import canonical
from eegbench.signals.common_channels import common_channels
from eegbench.signals.montage import Montage
from tests.builders import STANDARD19, edf, noise, prepared, samples

OTHER_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "O1": "01"}


@given(
    st.permutations(STANDARD19),
    st.sampled_from(["{}", "EEG {}-REF", "EEG {}-LE", "{}.", "{}-A1"]),
    st.sampled_from([str, str.upper, str.lower]),
    st.booleans(),
)
def test_any_spelling_and_order_gives_one_order(order, pattern, case, use_other_names):
    names = [OTHER_NAMES.get(name, name) for name in order] if use_other_names else order
    labels = tuple(case(pattern.format(name)) for name in names)
    assert [order[found.signal] for found in Montage(labels).pick(STANDARD19)] == STANDARD19


@given(st.text())
def test_a_canonical_name_is_its_own_canonical_name(label):
    name = canonical(label)
    assert name is None or canonical(name) == name


def test_a_bipolar_pair_is_never_taken_for_an_electrode():
    with pytest.raises(EegbenchError, match=r"lacks Fp1 .* it has FP1-F7, F7-T7$"):
        Montage(("FP1-F7", "-", "F7-T7")).pick(["Fp1"])


def test_common_channels_are_scalp_electrodes_only():
    extras = ("EXG1", "X", "EEG A2-A1", "-", "ECG")
    assert common_channels([Montage(("C4", "C3", "Oz", *extras)), Montage(("c3-le", "EEG C4-LE", *extras))]) == (
        "C3",
        "C4",
    )


def test_a_missing_pair_is_derived_from_its_electrodes(tmp_path):
    signals = noise(["F7", "Fp1"])
    found = samples(prepared(edf(tmp_path / "a.edf", signals), tmp_path, ["FP1-F7"]))
    np.testing.assert_allclose(found[0], signals["Fp1"] - signals["F7"], atol=1e-3)
