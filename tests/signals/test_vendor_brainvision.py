"""BrainVision's segments, units, layouts and three files."""

import numpy as np
import pytest

from eegbench.errors import EegbenchError
from eegbench.signals.readers import open_file, recordings_among
from tests.signals.vendor_checks import PAUSED_SPANS_S, RECORDING, SAMPLES, assert_samples, cut, edit, notes_of
from tests.signals.writers import brainvision, new_segment

UNSTAMPED = "New Segment,,201,1,0"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.vhdr"


@pytest.mark.parametrize(
    "second",
    [UNSTAMPED, f"{UNSTAMPED},{'0' * 20}", new_segment(200, -3600), new_segment(200, 2), new_segment(200, 10**7)],
)
def test_without_a_usable_stamp_a_segment_adjoins_the_one_before_it(path, second):
    assert open_file(brainvision(path, *RECORDING, [new_segment(0, 0), second])).header.spans_s == ((0, 2), (2, 6))


def test_markers_move_to_the_clock_of_the_segments(path):
    markers = ["Comment,before,101,100,0", "Comment,across,151,100,0", "Stimulus,a\\1b,201,0,0"]
    file = open_file(brainvision(path, *RECORDING, [new_segment(0, 0), new_segment(200, 12), *markers]))
    assert file.header.spans_s == PAUSED_SPANS_S
    assert notes_of(file) == [(1, 1, "Comment/before"), (1.5, 11, "Comment/across"), (12, 0, "Stimulus/a,b")]


def test_the_reference_field_is_given(path):
    assert open_file(brainvision(path, *RECORDING, reference="FCz")).header.references == ("FCz",) * 4


@pytest.mark.parametrize(("unit", "size_uv"), [("uv", 1), ("μV", 1), ("", 1), ("mV", 1000), ("microvolt", 1)])
def test_each_spelling_of_a_voltage_is_scaled(path, unit, size_uv):
    found = open_file(brainvision(path, *RECORDING, unit=unit)).read(range(4), 0, 0, 600)
    np.testing.assert_allclose(found * 1e6, SAMPLES * size_uv, rtol=1e-6)


@pytest.mark.parametrize("unit", [".V", "?V", "counts"])
def test_an_unknown_unit_is_not_taken_for_volts(path, unit):
    file = open_file(brainvision(path, *RECORDING, unit=unit))
    assert (file.header.units[0], file.header.stored_units[0], file.header.other_signals) == (unit, unit, ())
    np.testing.assert_allclose(file.read(range(4), 0, 0, 600), SAMPLES, rtol=1e-6)


def test_a_count_that_is_too_small_is_named_and_all_is_read(path):
    file = open_file(brainvision(path, *RECORDING, DataPoints=100))
    assert file.header.remarks == ("holds 600 samples, though its header says 100; all are read",)
    assert_samples(file)


def test_without_a_count_markers_past_the_end_show_that_it_is_lost(path):
    brainvision(path, *RECORDING, ["Comment,seizure,501,1,0"], DataPoints=None)
    cut(path.with_suffix(".eeg"), 300 * 8)
    assert open_file(path).header.remarks == ("ends before 1 of its markers, so it may have been cut short",)


def test_channels_may_follow_one_another(path):
    assert_samples(open_file(brainvision(path, *RECORDING, DataOrientation="VECTORIZED")))


@pytest.mark.parametrize("orientation", ["MULTIPLEXED", "VECTORIZED"])
def test_samples_may_be_text_with_decimal_commas(path, orientation):
    brainvision(path, *RECORDING, DataFormat="ASCII", DataOrientation=orientation)
    edit(path, "[Binary Infos]", "[ASCII Infos]\nDecimalSymbol=,\nSkipLines=1\nSkipColumns=1")
    rows = (SAMPLES if orientation == "VECTORIZED" else SAMPLES.T) * 10
    lines = ["name " + " ".join(f"{value:.1f}".replace(".", ",") for value in row) for row in rows]
    path.with_suffix(".eeg").write_text("\n".join(["title", *lines]))
    assert_samples(open_file(path))


def test_the_extra_channel_of_an_ahdr_is_passed_over(path):
    samples, labels, rate_hz = RECORDING
    header = brainvision(path.with_suffix(".ahdr"), np.vstack([samples, samples[:1]]), labels, rate_hz)
    assert_samples(open_file(header))


def test_without_its_marker_file_the_samples_are_read_and_the_annotations_refused(path):
    brainvision(path, *RECORDING).with_suffix(".vmrk").unlink()
    file = open_file(path)
    assert "lacks its marker file" in file.header.remarks[0]
    assert file.header.companions == ("a.eeg", "a.vmrk")
    assert_samples(file)
    with pytest.raises(EegbenchError, match=r"put a\.vmrk beside it"):
        file.annotations()


def test_a_marker_file_that_breaks_off_does_not_pass_for_whole(path):
    brainvision(path, *RECORDING, ["Comment,seiz"])
    with pytest.raises(EegbenchError, match="damaged marker file"):
        open_file(path).annotations()


def test_renamed_files_are_found_and_the_old_name_is_not_shown(path):
    brainvision(path, *RECORDING, ["Comment,x,1,0,0"], DataFile="Roe.eeg", MarkerFile="Roe.vmrk")
    file = open_file(path)
    assert notes_of(file) == [(0, 0, "Comment/x")]
    assert file.header.remarks == ("names a data file that is not there, so a.eeg is read",)


@pytest.mark.parametrize("suffix", [".eeg", ".vmrk"])
def test_a_data_or_marker_file_leads_to_its_header(path, suffix):
    file = open_file(brainvision(path, *RECORDING).with_suffix(suffix))
    assert_samples(file)
    assert {*file.header.companions, f"a{suffix}"} == {"a.vhdr", "a.eeg", "a.vmrk"}


def test_a_data_file_with_another_stem_belongs_to_the_header_that_names_it(path):
    brainvision(path, *RECORDING, DataFile="b.eeg").with_suffix(".eeg").rename(path.with_name("b.eeg"))
    assert recordings_among(path.parent.iterdir()) == ([path], [])


def test_a_data_file_without_its_header_is_refused_with_the_headers_name(path):
    brainvision(path, *RECORDING).unlink()
    assert recordings_among(path.parent.iterdir()) == ([path.with_suffix(".eeg")], [path.with_suffix(".vmrk")])
    with pytest.raises(EegbenchError, match=r"without a\.vhdr"):
        open_file(path.with_suffix(".eeg"))
