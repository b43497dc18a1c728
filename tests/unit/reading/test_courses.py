import pytest

from poolwise.errors import InputError
from poolwise.reading.courses import read_courses
from poolwise.reading.files.unpack import File

HEADER = "course,day,log10_load,symptom_day\n"


def read(text):
    return [(course.loads, course.symptom_day) for course in read_courses(File("courses.csv", text.encode()))]


def test_days_between_rows_lie_on_a_line_in_any_order_of_rows():
    rows = ["A,2,3,4\n", "A,4,8,\n", "A,5,6.5,4\n", "B,1,7,\n", "B,2,0,\n"]
    expected = [([0, 3, 5.5, 8, 6.5], 4), ([7, 0], None)]
    assert read(HEADER + "".join(rows)) == read(HEADER + "".join(reversed(rows))) == expected


def test_a_european_spreadsheet_reads_the_same():
    assert read("Course;Day;Log10 load\r\nA;1;3,5\r\nA;2;7\r\n") == [([3.5, 7], None)]


def test_a_column_of_remarks_is_for_the_reader():
    assert read("course,day,log10_load,Remarks\nA,1,7,from table 2\nA,2,5,\n") == [([7, 5], None)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("course,day,ct\nA,1,30\n", "no 'log10_load' column"),
        ("course,day,log10_load,symptoms\nA,1,7,2\n", "not clear what 'symptoms'"),
        (HEADER + "A,1,7,\nA,2,1000000,\n", "Line 3: This load is too high"),
        (HEADER + "A,1,7,\nA,1,6,\n", "Line 3: This course has this day already"),
        (HEADER + "A,1,7,\nA,2,,\n", "Line 3: This row lacks"),
        (HEADER + "A,1,7,\n,2,6,\n", "Line 3: This row names no course"),
        (HEADER + "A,1.5,7,\n", "Line 2: A day must be a whole number"),
        (HEADER + "A,-2,7,\n", "Line 2: '-2' is not a day"),
        (HEADER + "A,0,7,\n", "Line 2: Day 0"),
        (HEADER + "A,1,7,2\nA,2,6,3\n", "Line 3: This course has another symptom_day"),
        (HEADER + "A,1,7,\nA,2,5,\nB,1,0,\nB,2,0,\n", "Line 4: This course has no virus"),
        (HEADER + "A,1,7,\nA,2,5,\nA.,3,4,\n", "Line 4: This is its course's only row"),
        (HEADER + "A,1,7,\nA,2,5,\na,3,4,\na,4,3,\n", "Line 4: An earlier row has this course's name"),
    ],
)
def test_what_is_not_understood_is_refused_with_its_line(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
