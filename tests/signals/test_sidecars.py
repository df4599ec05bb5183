"""BIDS' channels.tsv and eeg.json, as they reach a header."""

import json
import tarfile

import pytest

from eegbench import EegbenchError
from eegbench.signals.header import Header
from eegbench.signals.sidecars import sidecars_of, with_sidecars
from tests.builders import touch

STEM = "sub-01/ses-1/eeg/sub-01_ses-1_task-rest"
LABELS = ("C3", "C4", "O1", "O2")


def header(labels=LABELS, unit="uV", rate_hz=100.0, seconds=60.0, **fields):
    return Header(tuple(labels), (rate_hz,) * len(labels), (unit,) * len(labels), ((0.0, seconds),), **fields)


def applied(root, plain, channels=None, **fields):
    """`channels` has bars between its lines and commas between its cells."""
    touch(root, [f"{STEM}_eeg.edf"])
    if channels:
        (root / f"{STEM}_channels.tsv").write_text(channels.replace("|", "\n").replace(",", "\t"))
    if fields:
        (root / f"{STEM}_eeg.json").write_text(json.dumps(fields))
    return with_sidecars(root / f"{STEM}_eeg.edf", plain)


def test_every_json_above_a_file_applies_and_only_the_nearest_table(tmp_path):
    applying = ["task-rest_eeg.json", "sub-01/sub-01_eeg.json", f"{STEM}_eeg.json", f"{STEM}_channels.tsv"]
    touch(tmp_path / "corpus", [*applying, "channels.tsv", "task-sleep_eeg.json", f"{STEM}_run-2_eeg.json"])
    touch(tmp_path, ["eeg.json"])
    assert sidecars_of(tmp_path / f"corpus/{STEM}_eeg.vhdr") == [tmp_path / "corpus" / name for name in applying]


def test_a_file_that_was_copied_out_of_its_tree_has_the_sidecars_beside_it(tmp_path):
    touch(tmp_path, ["eeg.json", "all/sub-01_channels.tsv", "all/sub-02_channels.tsv"])
    assert sidecars_of(tmp_path / "all/sub-01_eeg.edf") == [tmp_path / "all/sub-01_channels.tsv"]


def test_a_file_with_another_name_has_no_sidecars(tmp_path):
    touch(tmp_path, ["channels.tsv", "eeg.json"])
    assert with_sidecars(tmp_path / "a_eeg.edf", header()) == header()


def test_the_nearer_json_overrides_single_fields(tmp_path):
    (tmp_path / "task-rest_eeg.json").write_text('{"EEGReference": "Cz", "SamplingFrequency": 500}')
    assert applied(tmp_path, header(), SamplingFrequency=100) == header(references=("Cz",) * 4)


def test_status_and_type_go_by_name_and_add_to_the_files_own_marks(tmp_path):
    table = "name,type,status|O2,eog,n/a|o1,EEG,Bad|C3,n/a,good|C4,REF,good"
    found = applied(tmp_path, header(bad_signals=(0,)), table)
    assert (found.bad_signals, found.other_signals) == ((0, 2), (3,))
    assert "another order" in found.remarks[0]


def test_other_spellings_of_the_same_channels_agree(tmp_path):
    labels = ["EEG C3-REF", "T3", "EEG EKG1-REF", "EDF Annotations"]
    found = applied(tmp_path, header(labels), "name,status|C3,good|T7,bad|EKG1,good")
    assert found == header(labels, bad_signals=(1,))


def test_a_table_that_calls_everything_misc_says_nothing(tmp_path):
    found = applied(tmp_path, header(), "name,type|" + "|".join(f"{label},MISC" for label in LABELS))
    assert found.other_signals == ()
    assert "types are not used" in found.remarks[0]


def test_units_fill_in_only_what_the_file_does_not_state(tmp_path):
    table = "name,units|C3,microV|C4,mV"
    assert applied(tmp_path, header(LABELS[:2], unit=""), table).units == ("uV", "mV")
    found = applied(tmp_path, header(LABELS[:2]), table)
    assert found.units == ("uV", "uV")
    assert "says mV; the file's own unit is used" in found.remarks[0]


@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("Cz", "Cz"),
        ("placed on Cz", "Cz"),
        ("Single electrode placed on FCz.", "FCz"),
        ("Common average reference", "average"),
        ("A1 A2", "A1+A2"),
        ("average of M1 and M2", "M1+M2"),
        ("between Cz and CPz", "between Cz and CPz"),
        ("average of mastoids", "average of mastoids"),
        ("Cz, re-referenced to average", "Cz, re-referenced to average"),
    ],
)
def test_a_reference_is_an_electrode_only_if_the_text_says_no_more(tmp_path, text, reference):
    assert applied(tmp_path, header(), EEGReference=text).references == (reference,) * 4


def test_the_file_its_labels_and_the_table_come_before_the_jsons_reference(tmp_path):
    plain = header(["C3", "C4", "O1-M2", "EEG-O2-REF"], references=("Pz", "", "", ""))
    table = "name,reference|C3,A1|C4,A1|O1-M2,n/a|O2,n/a"
    assert applied(tmp_path, plain, table, EEGReference="Cz").references == ("Pz", "A1", "", "Cz")


@pytest.mark.parametrize(
    ("channels", "fields", "message"),
    [
        ("name|C3|C4|P3|P4", {}, "has O1, O2, which .*channels.tsv does not list, and lacks P3, P4"),
        ("name|1|2|3|4", {}, "lacks 1, 2, 3, 4"),
        ("name,status|C3,noisy", {}, "the status 'noisy'"),
        ("name,sampling_frequency|C3,250", {}, "100 Hz, and .*channels.tsv says 250 Hz"),
        (None, {"SamplingFrequency": 128}, "100 Hz, and .*eeg.json says 128 Hz"),
    ],
)
def test_a_sidecar_that_contradicts_its_file_is_refused(tmp_path, channels, fields, message):
    with pytest.raises(EegbenchError, match=message):
        applied(tmp_path, header(), channels, **fields)


@pytest.mark.parametrize(
    ("channels", "fields", "remark"),
    [
        ("name|C3|C4|O1", {}, "has O2, which"),
        ("name|C3|C4|O1|O2|Status", {}, "lacks Status, which"),
        (None, {"RecordingDuration": 300, "SamplingFrequency": "99.98"}, "lasts 60 s, and"),
    ],
)
def test_a_smaller_difference_is_remarked_on(tmp_path, channels, fields, remark):
    (found,) = applied(tmp_path, header(), channels, **fields).remarks
    assert found.startswith(remark)


def test_a_damaged_json_is_named(tmp_path):
    (tmp_path / "task-rest_eeg.json").write_text('{"EEGReference": "Cz",')
    assert "task-rest_eeg.json, that is no JSON" in applied(tmp_path, header()).remarks[0]


@pytest.mark.parametrize(
    ("accession", "stem", "expected"),
    [
        ("ds002778", "sub-pd16/ses-on/eeg/sub-pd16_ses-on_task-rest", ((), (40,))),
        ("ds003490", "sub-001/ses-01/eeg/sub-001_ses-01_task-Rest", (("CPz",), ())),
        ("ds004504", "sub-001/eeg/sub-001_task-eyesclosed", (("A1+A2",), ())),
        ("ds004584", "sub-068/eeg/sub-068_task-Rest", (("Pz",), ())),
    ],
)
def test_published_sidecars_are_read_without_a_remark(reference, tmp_path, accession, stem, expected):
    with tarfile.open(reference / f"openneuro/{accession}.tar.gz") as archive:
        archive.extractall(tmp_path, [each for each in archive if stem in each.name], filter="data")
    base = tmp_path / accession / stem
    names = [line.split("\t")[0] for line in base.with_name(f"{base.name}_channels.tsv").read_text().splitlines()[1:]]
    stated = json.loads(base.with_name(f"{base.name}_eeg.json").read_text())
    plain = header(names, rate_hz=stated["SamplingFrequency"], seconds=stated["RecordingDuration"])
    found = with_sidecars(base.with_name(f"{base.name}_eeg.set"), plain)
    assert (found.references[:1], found.other_signals, found.remarks) == (*expected, ())
