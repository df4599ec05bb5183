"""`eegbench score` on other people's tables of classes and numbers."""

import pytest

from eegbench.errors import EegbenchError
from eegbench.workflows.score import score_table


@pytest.fixture
def scored(tmp_path):
    """From the lines of a table to its pooled metrics."""

    def score(*lines):
        (tmp_path / "p.csv").write_text("\n".join(lines))
        return score_table(tmp_path / "p.csv", 0).metrics.query("fold == 'pooled'").set_index("metric").value

    return score


@pytest.mark.parametrize("labels", [("hc", "Mild AD", "FTD"), (0, 1, 2)])
def test_a_label_is_a_name_or_a_place(scored, labels):
    rows = [f"{label},{scores}" for label, scores in zip(labels, [".8,.1,.1", ".1,.8,.1", ".8,.1,.1"], strict=True)]
    found = scored("label,score_HC,score_Mild AD,score_FTD", *rows)
    assert (found.sensitivity_hc, found.sensitivity_mild_ad, found.sensitivity_ftd) == (1, 1, 0)


def test_classes_that_are_numbered_from_one_are_read_by_name(scored):
    assert scored("label,score_1,score_2,score_3", "1,1,0,0", "2,0,1,0", "3,0,0,1").accuracy == 1


def test_numbers_that_could_be_names_or_places_are_refused(scored):
    with pytest.raises(EegbenchError, match="could be the names of the classes"):
        scored("label,score_2,score_0,score_1", "0,1,0,0", "1,0,1,0", "2,0,0,1")


def test_two_score_columns_are_two_classes(scored):
    found = scored("label,score_well,score_ill", "ill,.2,.8", "ill,.6,.4", "well,.9,.1")
    assert (found.sensitivity, found.specificity) == (0.5, 1)


def test_a_prediction_is_a_number(scored):
    assert scored("Label;Prediction", "20;21,5", "30;27,5").mae == 2


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["label,score_a,score_b,score_c", "a,.9,.9,.9"], "line 2: the scores add up to 2.7"),
        (["label,score_a,score_b,score_c", "d,1,0,0"], "line 2: the label 'd' is none of the classes a, b, c"),
        (["label,prediction", "20,n/a"], "line 2: the prediction 'n/a' is not a number"),
        (["subject,label,prediction", "a,20,21", "Total,20,21"], "line 3: 'Total' looks like a summary"),
        (["label,guess", "20,21"], "or the column prediction"),
    ],
)
def test_a_faulty_table_is_refused(scored, lines, message):
    with pytest.raises(EegbenchError, match=message):
        scored(*lines)
