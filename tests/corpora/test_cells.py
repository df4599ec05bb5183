"""Ages and dates, as people type them."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegbench.sheets import age_of
from eegbench.sheets.dates import dates_of

AGES = {"45y": 45, "45 years": 45, "45 Yrs.": 45, "45 y/o": 45, "45-year-old": 45, "045Y": 45, "4,5 y": 4.5}
AGES |= {"6 months": 0.5, "18mo": 1.5, "006M": 0.5, "2y 6m": 2.5, "2y6m": 2.5, "2 years, 3 months": 2.25}
AGES |= {"1461 days": 4, "2 weeks": 14 / 365.25, "89+": 89, "89+ years": 89}


@pytest.mark.parametrize("text", AGES)
def test_an_age_may_have_its_unit(text):
    assert age_of(text) == pytest.approx(AGES[text])


@pytest.mark.parametrize(
    "text", ["45M", "45F", "40-45", "40-45 years", "999y", "adult", "2y 3y", "45y at onset", "40s"]
)
def test_what_may_mean_something_else_is_no_age(text):
    assert math.isnan(age_of(text))


@pytest.mark.parametrize(
    "text",
    ["3 Mar 2024", "03-Mar-24", "March 3, 2024", "3rd March 2024", "2024-Mar-03", "03MAR2024", "20240303", "3.3.2024"],
)
def test_a_date_with_one_reading_needs_no_other(text):
    assert dates_of([text]) == {text: "2024-03-03"}


@pytest.mark.parametrize(
    ("other", "expected"),
    [("25/03/2024", "2024-02-01"), ("03/25/2024", "2024-01-02"), ("03/04/2024", ""), ("25 Mar 2024", "")],
)
def test_another_date_in_numbers_settles_the_order_of_its_column(other, expected):
    assert dates_of(["01/02/2024", other])["01/02/2024"] == expected


def test_in_a_column_of_both_orders_each_date_stands_alone():
    cells = ["25/03/2024", "03/26/2024", "01/02/2024"]
    assert [dates_of(cells)[cell] for cell in cells] == ["2024-03-25", "2024-03-26", ""]


def test_a_year_in_two_digits_may_come_first_unless_the_order_is_given():
    assert dates_of(["21/03/25"]) == {"21/03/25": ""}
    assert dates_of(["21/03/25"], "ymd") == {"21/03/25": "2021-03-25"}


@pytest.mark.parametrize("text", ["31/02/2024", "2024-31-12", "3 Mars 2024", "12345678", "45000"])
def test_what_is_no_day_is_no_date(text):
    assert dates_of([text]) == {text: ""}


@pytest.mark.parametrize(("time", "expected"), [("9:05", "09:05"), ("1:05:30 PM", "13:05:30"), ("12:05 am", "00:05")])
def test_a_time_sorts_within_its_day(time, expected):
    assert list(dates_of([f"25/03/2024 {time}"]).values()) == [f"2024-03-25 {expected}"]


@given(
    st.lists(st.dates().map(lambda day: day.replace(year=1988 + 4 * (day.year % 10))), max_size=5),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d", "%d %b %Y"]),
)
def test_a_date_is_read_rightly_or_not_at_all(days, form):
    dates = dates_of(day.strftime(form) for day in days)
    assert all(dates[day.strftime(form)] in ("", day.isoformat()) for day in days)
