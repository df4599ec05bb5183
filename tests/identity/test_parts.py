"""A part counts by its settings, its revision and, if it is a user's, its source."""

import pytest

from eegbench.identity.parts import identity_of, part_identity, revision_of
from eegbench.revisions import corrected
from eegbench.signals import Crop


@corrected(2, "it was off by one")
@corrected(3, "wide blocks were too wide", when=lambda settings: settings["wide"])
@corrected(4, "events were lost", when=lambda settings: settings.get("has_events"))
def shipped_part(size, wide=True, bands=(1, 2)):
    return size, wide, bands


shipped_part.__module__ = "eegbench.made_up"


def own_part(size=1):
    return size


@pytest.mark.parametrize(
    ("settings", "context", "expected"),
    [
        ({"wide": False}, {}, 2),
        ({}, {}, 3),
        ({"wide": False}, {"has_events": True}, 4),
        ({"_revision_": 2}, {"has_events": True}, 2),
    ],
)
def test_the_revision_is_that_of_the_last_correction_that_concerns_the_settings(settings, context, expected):
    assert revision_of(shipped_part, settings, **context) == expected
    assert part_identity(shipped_part, settings, **context)["_revision_"] == expected


def test_a_part_that_is_asked_for_at_its_first_revision_counts_as_before_any_correction():
    assert part_identity(shipped_part, {"size": 3, "_revision_": 1}) == {"size": 3}


def test_only_settings_away_from_their_defaults_count():
    assert part_identity(shipped_part, {"size": 3, "wide": True, "bands": [1, 2]}) == {"size": 3, "_revision_": 3}
    other = {"size": 3, "wide": False, "bands": [2, 1]}
    assert part_identity(shipped_part, other) == other | {"_revision_": 2}


def test_a_setting_that_format_1_hashed_counts_at_its_default_too():
    assert part_identity(Crop, {"start_s": 0})["start_s"] == 0


def test_a_users_settings_count_as_written_beside_the_source():
    identity = part_identity(own_part, {"size": 1})
    assert identity.keys() == {"size", "_source_"}
    assert identity["size"] == 1
    assert len(identity["_source_"]) == 32


def test_a_part_is_identified_wherever_it_lies_in_the_settings():
    inner = {"_target_": f"{__name__}.shipped_part", "size": 3}
    outer = {"_target_": "sklearn.svm.SVC", "plain": {"members": [inner, 5], "pair": (6, inner)}}
    counted = inner | {"_revision_": 3}
    assert identity_of(outer) == outer | {"plain": {"members": [counted, 5], "pair": [6, counted]}}
