"""What each signal was measured against, and which signals may be subtracted."""

import mne
import numpy as np
import pytest

from eegbench import EegbenchError
from eegbench.signals.caps import CAPS
from eegbench.signals.common_channels import common_channels
from eegbench.signals.microvolts import signals_of
from eegbench.signals.montage import Montage, Pick
from tests.builders import STANDARD19, edf, noise, step
from tests.signals.cohorts import AVERAGE, by_channel, screened

SLEEP = noise(["C3", "C4", "M1", "M2"])


def close(found, expected):
    np.testing.assert_allclose(found, expected, atol=0.01)


def test_a_named_derivation_is_made_from_its_electrodes(tmp_path):
    found = by_channel(screened([edf(tmp_path / "a.edf", SLEEP)], tmp_path, ["C3-M2", "C4-M1"], AVERAGE))
    close(found["C3-A2"], SLEEP["C3"] - SLEEP["M2"])
    close(found["C4-A1"], SLEEP["C4"] - SLEEP["M1"])


def test_of_two_mastoids_the_named_one_is_read(tmp_path):
    signals = noise(["C3-M1", "C3-M2", "C4-M1"])
    found = by_channel(screened([edf(tmp_path / "a.edf", signals)], tmp_path, ["C3-M2", "C4-M1"]))
    close(found["C3-A2"], signals["C3-M2"])


def test_referenced_and_unreferenced_files_give_the_same_common_channels(tmp_path):
    referenced = {"C3-M2": SLEEP["C3"] - SLEEP["M2"], "C4-M1": SLEEP["C4"] - SLEEP["M1"]}
    found = screened([edf(tmp_path / "a.edf", referenced), edf(tmp_path / "b.edf", SLEEP)], tmp_path, steps=AVERAGE)
    for row in (0, 1):
        close(by_channel(found, row)["C3-A2"], referenced["C3-M2"])


@pytest.mark.parametrize("label", ["C3-M2", "EEG C3-A2", "C3A2", "c3m2", "C3:M2", "C3/A2", "C3_M2", "C3 - A2"])
def test_each_spelling_of_a_derivation_is_found(label):
    assert Montage(["C3-M1", label]).pick(["C3-A2"]) == (Pick(1),)


@pytest.mark.parametrize("pattern", ["POL {}", "{}/Ref", "{} (A1)"])
def test_further_spellings_of_an_electrode_are_found(pattern):
    assert Montage([pattern.format(name) for name in STANDARD19]).electrodes() == set(STANDARD19)


def by_side(left, right):
    return [f"{name}-{right if name[-1] in '2468' else left}" for name in STANDARD19]


@pytest.mark.parametrize("sides", [("LM", "RM"), ("LE", "RE"), ("G1", "G2"), ("Ref1", "Ref2"), ("(A1)", "(A2)")])
def test_sides_with_references_of_their_own_give_pairs_on_both(sides):
    montage = Montage(by_side(*sides))
    read = {montage.leads[signal].electrode for signal in signals_of(montage.pick(common_channels([montage])))}
    assert read == set(STANDARD19)


def test_electrodes_that_are_left_out_for_their_reference_are_named(tmp_path):
    labels = [name + ("-AVG" if name.endswith("z") else "-A1") for name in STANDARD19]
    assert "than the rest: Cz, Fz, Pz in a.edf" in screened([edf(tmp_path / "a.edf", noise(labels))], tmp_path).notes[0]


def test_channels_that_are_only_counted_are_not_o1_and_o2():
    assert not Montage(["01", "02", "03", "04"]).electrodes()


def test_a_pair_is_not_derived_across_references():
    with pytest.raises(EegbenchError, match="lacks C3-C4 under one reference"):
        Montage(["C3-M2", "C4-M1"]).pick(["C3-C4"])


def test_a_pair_that_is_stored_the_other_way_round_changes_its_sign(tmp_path):
    signals = noise(["F7-Fp1", "C3-P3"])
    close(by_channel(screened([edf(tmp_path / "a.edf", signals)], tmp_path, ["Fp1-F7"]))["Fp1-F7"], -signals["F7-Fp1"])


def test_electrodes_under_either_ear_are_not_averaged(tmp_path):
    path = edf(tmp_path / "a.edf", noise(["C3-A1", "C4-A2"]))
    (problem,) = screened([path], tmp_path, ["C3", "C4"], AVERAGE).problems
    assert "different references (A1 and A2)" in problem


def test_the_first_revision_averages_whatever_it_is_given(tmp_path):
    signals = noise(["Fpz-Cz", "Pz-Oz"])
    found = by_channel(screened([edf(tmp_path / "a.edf", signals)], tmp_path, steps=AVERAGE, revision=1))
    close(found["Fpz-Cz"], (signals["Fpz-Cz"] - signals["Pz-Oz"]) / 2)


@pytest.mark.parametrize("labels", [["EEG Fpz-Cz", "EEG Pz-Oz"], ["E1-E2", "E2-E3"]])
def test_pairs_get_no_average_reference(tmp_path, labels):
    signals = noise(labels)
    found = screened([edf(tmp_path / "a.edf", signals)], tmp_path, labels, AVERAGE)
    close(list(by_channel(found).values()), list(signals.values()))
    assert "no average reference" in found.notes[0]


@pytest.mark.parametrize("reference", ["CPz", "FCz", "Nose", "A1A2", "(M1+M2)/2", "Ref 2", "Gnd"])
def test_a_second_name_that_all_share_is_the_reference(reference):
    montage = Montage([f"EEG {name}-{reference}" for name in STANDARD19] + ["ECG1-ECG2"])
    assert montage.pick(STANDARD19) == tuple(map(Pick, range(19)))
    assert set(common_channels([montage, Montage(STANDARD19)])) == set(STANDARD19)


def test_files_under_two_references_agree_after_the_average(tmp_path):
    signals = noise([*STANDARD19, "CPz"])
    against_cpz = {f"{name}-CPz": signals[name] - signals["CPz"] for name in STANDARD19}
    against_ref = {f"{name}-REF": signals[name] for name in STANDARD19}
    paths = [edf(tmp_path / "a.edf", against_cpz), edf(tmp_path / "b.edf", against_ref)]
    found = screened(paths, tmp_path, steps=AVERAGE)
    close(by_channel(found, 0)["O1"], by_channel(found, 1)["O1"])
    assert "different references" in screened(paths, tmp_path).notes[0]


def test_an_impedance_beside_each_electrode_is_no_channel():
    assert Montage(["C3-Imp", "C3", "C4-Imp", "C4"]).pick(["C3", "C4"]) == (Pick(1), Pick(3))


@pytest.mark.parametrize(("suffix", "assumed"), [("", "Cz"), ("-Cz", None)])
def test_a_reference_that_is_not_stored_comes_back_after_the_average(tmp_path, suffix, assumed):
    signals = noise(STANDARD19)
    stored = {name + suffix: signals[name] - signals["Cz"] for name in STANDARD19 if name != "Cz"}
    found = screened([edf(tmp_path / "a.edf", stored)], tmp_path, "standard19", AVERAGE, assume_reference=assumed)
    close(by_channel(found)["Cz"], signals["Cz"] - np.mean(list(signals.values()), axis=0))


def test_an_assumed_reference_joins_the_common_channels(tmp_path):
    found = screened([edf(tmp_path / "a.edf", noise())], tmp_path, assume_reference="cz")
    assert found.cohort.shape.channels == ("C3", "C4", "Cz")


def test_a_missing_vertex_suggests_the_reference():
    with pytest.raises(EegbenchError, match="assume_reference=Cz"):
        Montage(["C3", "C4"]).pick(["C3", "Cz"])


def banks(letters, size):
    return [f"{letter}{number}" for letter in letters for number in range(1, size + 1)]


@pytest.mark.parametrize(
    "labels", [banks("ABCDEFGHI", 8), banks("ABCD", 32), banks("CDEF", 4), banks(["TP", "FP"], 14)]
)
def test_numbered_contacts_are_no_electrodes(labels):
    with pytest.raises(EegbenchError, match=r"preprocessing\.rename"):
        common_channels([Montage(labels)])


def test_the_c3_of_a_numbered_cap_is_not_taken_for_the_electrode():
    with pytest.raises(EegbenchError, match="lacks C3, C4"):
        Montage(banks("ABCD", 32)).pick(["C3", "C4"])


@pytest.mark.parametrize(
    "others", [banks("X", 7), banks("G", 64), ["T1", "T2", "F1", "F2", "F11", "F12", "DC1", "DC2"]]
)
def test_electrodes_beside_numbered_signals_stay_electrodes(others):
    assert Montage([*STANDARD19, *others]).electrodes() >= set(STANDARD19)


def test_a_file_of_which_most_signals_are_left_out_is_named(tmp_path):
    found = screened([edf(tmp_path / "a.edf", noise([*banks("E", 32), "Cz"]))], tmp_path)
    assert "32 of 33 in a.edf" in found.notes[0]


def test_biosemis_64_electrodes_get_their_makers_names():
    # BioSemi's drawing of the cap: A1 is Fp1, A13 is C3, A27 is O1 and B16 is Cz.
    picks = Montage(banks("AB", 32), renaming="biosemi64").pick(["Fp1", "C3", "O1", "Cz"])
    assert picks == (Pick(0), Pick(12), Pick(26), Pick(47))


LAYOUTS = {"egi32": "GSN-HydroCel-32", "egi64": "GSN-HydroCel-65_1.0", "egi128": "GSN-HydroCel-129"}
LAYOUTS |= {"egi256": "GSN-HydroCel-257", "biosemi128": "biosemi128"}


@pytest.mark.parametrize("cap", LAYOUTS)
def test_each_name_of_a_dense_cap_goes_to_an_electrode_near_that_place(cap):
    def directions(layout, names=None):
        places = mne.channels.make_standard_montage(layout).get_positions()["ch_pos"]
        vectors = np.array([places[name] for name in names or places])
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    modern = [{"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}.get(name, name) for name in STANDARD19]
    labels = mne.channels.make_standard_montage(LAYOUTS[cap]).ch_names
    chosen = directions(LAYOUTS[cap])[[pick.signal for pick in Montage(labels, renaming=cap).pick(STANDARD19)]]
    nearest = (chosen @ directions("biosemi64", modern).T).argmax(axis=1)
    assert nearest.tolist() == list(range(19))


@pytest.mark.parametrize(("labels", "cap"), [(banks("ABCD", 32), "biosemi64"), (banks("E", 65), "egi128")])
def test_a_cap_of_another_size_is_refused(labels, cap):
    with pytest.raises(EegbenchError, match=f"not from a cap {cap}"):
        Montage(labels, renaming=cap)


@pytest.mark.parametrize("cap", CAPS)
def test_a_cap_leaves_named_electrodes_alone(cap):
    assert Montage([*STANDARD19, "A1", "A2"], renaming=cap).labels[:19] == STANDARD19


def test_egis_reference_sensor_stays_the_reference_when_it_is_renamed():
    montage = Montage([*banks("E", 128), "VREF"], references=["VREF"] * 129, renaming="egi128")
    assert (montage.reference, montage.is_the_reference(128)) == ("Cz", True)


def test_the_stored_vertex_of_an_egi_net_is_its_reference_and_no_bad_channel(tmp_path):
    path = edf(tmp_path / "a.edf", noise(banks("E", 32)) | {"Cz": np.zeros(1000)})
    found = screened([path], tmp_path, rename="egi32", bad_channels="detect")
    assert not found.warnings
    assert not by_channel(found)["Cz"].any()


def test_a_renaming_table_can_swap_channels_and_names_what_it_does_not_find(tmp_path):
    signals = noise(["EEG C3-REF", "EEG C4-REF", "ch3"])
    rename = {"C3": "C4", "C4": "C3", "CH3": "Cz", "ch4": "Pz"}
    found = screened([edf(tmp_path / "a.edf", signals)], tmp_path, rename=rename)
    close(list(by_channel(found).values()), [signals["EEG C4-REF"], signals["EEG C3-REF"], signals["ch3"]])
    assert found.notes == ["preprocessing.rename names ch4, which no file has."]


def test_electrodes_without_a_place_stay_out_of_an_interpolation(tmp_path):
    signals = noise([*STANDARD19, "T1", "T2"])
    found = screened([edf(tmp_path / "a.edf", signals)], tmp_path, [*STANDARD19, "Oz"], {"a": step("Interpolate")})
    close(by_channel(found)["T3"], signals["T3"])


def test_they_are_not_among_the_common_channels_of_such_a_recipe(tmp_path):
    path = edf(tmp_path / "a.edf", noise([*STANDARD19, "T1", "T2"]))
    assert set(by_channel(screened([path], tmp_path, steps={"a": step("Interpolate")}))) == set(STANDARD19)
