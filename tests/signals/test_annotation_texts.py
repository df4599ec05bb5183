"""Annotations as they are shown."""

from types import SimpleNamespace

import pytest

from eegbench.signals.annotation_texts import shown_text

FILE = SimpleNamespace(private_words=frozenset({"ann", "mueller", "mch-0234567", "x", "王伟"}))


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("ANN wakes", "*** wakes"),
        ("Mrs Müller's seizure", "Mrs ***'s seizure"),
        ("seizure_AnnM", "seizure_***"),
        ("frmueller", "***"),
        ("id 0234567", "id ***"),
        ("王伟发作", "***"),
    ],
)
def test_a_word_of_the_patient_fields_is_masked(text, shown):
    assert shown_text(FILE, text) == shown


def test_a_short_name_inside_another_word_is_left():
    assert shown_text(FILE, "channel x off") == "channel x off"


def test_a_text_is_one_short_printable_line():
    assert shown_text(FILE, "eyes\n\x1bopen") == "eyes open"
    assert len(shown_text(FILE, "long " * 1000)) < 100
