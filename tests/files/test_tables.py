import codecs
import csv
import io
import warnings
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reflexive_dsge.files import decoding
from reflexive_dsge.files.tables import read_table
from reflexive_dsge.utils.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tablés and spaces") / "table.csv"

    def read(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, lambda keys: "value" in keys)

    return read


def values(table):
    return table.numbers(table.find({"value"}) or 0).tolist()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@settings(max_examples=150)
@given(
    rows=st.lists(
        st.tuples(
            st.text("aé釜 ,;\t|\"'\n1", max_size=8).map(lambda middle: f"x{middle}y"),
            st.none() | st.integers(-(10**12), 10**12),
        ),
        min_size=1,
        max_size=8,
    ),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), ("\u202f", ","), "'."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    titles=st.sampled_from([[], [["Value"], []], [["Survey, 2016; value by name"], ["", ""]]]),
    missing=st.sampled_from(["", "..", "NA", "n/a", "#N/A"]),
    case=st.sampled_from([str.upper, str.title, str.lower]),
    gaps=st.booleans(),
)
def test_any_way_of_saving_gives_the_same_table(
    read, rows, separator, marks, encoding, newline, quoting, titles, missing, case, gaps
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n")
    writer.writerows([*titles, [case("name"), case("value (€)")]])
    lines = []
    for name, cents in rows:
        writer.writerows([[]] * gaps)
        lines.append(text.getvalue().count("\n") + 1)
        spelled = missing if cents is None else f"{cents / 100:,.2f}"
        if cents is not None:
            spelled = spelled.translate({ord(","): marks[0], ord("."): marks[1]})
        writer.writerow([name, spelled])
    table = read(text.getvalue().replace("\n", newline).encode(encoding))
    assert table.text(0).to_pylist() == [name for name, _ in rows]
    assert table.lines.tolist() == lines
    expected = [np.nan if cents is None else cents / 100 for _, cents in rows]
    np.testing.assert_array_equal(values(table), expected)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=9))
def test_floats_come_back_to_the_last_bit(read, numbers):
    assert values(read("id,value\n" + "".join(f"a,{x!r}\n" for x in numbers))) == numbers


@settings(max_examples=150)
@given(
    st.binary(max_size=40)
    | st.lists(st.sampled_from([*'01.,;\t "\n\n-e%#é', "value", "NA", "sep="])).map("".join)
)
def test_any_content_gives_finite_numbers_or_an_input_error(read, content):
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            numbers = values(read(content))
    except InputError as error:
        assert "table.csv" in str(error)
    else:
        assert numbers and not np.isinf(numbers).any()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("value\n1,5\n2\n", [1.5, 2]),
        ("sep=;\nid;value\na;1,5\n", [1.5]),
        ("id value\n a   1.5\nb 2\n", [1.5, 2]),
        ("# made by a script\n1.5\n# half way\n2\n", [1.5, 2]),
        ("id,value,,\na, 1.5 ,,\n,,,\nid,value,,\nb,2\n", [1.5, 2]),
        ('id,value\na,"$1,200.50"\nb,−3\nc,41%\nd,"1,00,000"\n', [1200.5, -3, 0.41, 1e5]),
        ("id,value\na,1.234\n", [1.234]),
        ("id;value\na;1.234\nb;2,5\n", [1234, 2.5]),
        ("id;value\na;1.234\nb;2.5\n", [1.234, 2.5]),
        ("id;value\na;0,125\n", [0.125]),
        ('Value\n\nid,"value\n(€)"\n"x\n,y" ,1\n', [1]),
        pytest.param("id,value\n" + '"a",1\n' * 1200, [1] * 1200, id="long"),
        ("other;value\n0,5;1.234\n", [1234]),
    ],
)
def test_spellings(read, content, expected):
    assert values(read(content)) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id;value\na;7\nb;1.234\n", r"line 3: '1.234' .* decimal mark or a thousands"),
        ('id,value\na,"1,234"\n', r"line 2: '1,234' .* decimal mark or a thousands"),
        ("id;value\na;1.5\nb;2,5\nc;3.5\n", r"line 3: '2,5' .* than '1.5' on line 2"),
        ("Title\n\nid,value\na,1\nb,x\n", "line 5: 'x' in column 'value' is not a number"),
        ("value\n1e999\n", "line 2.* too large"),
        ("value\ninf\n", "line 2.* not a number"),
        ("id,value\na,1\nb,2\nc,1,5\n", "line 4 has 3 cells, but the header has 2"),
        ('id,value\na,1\n"b,2\nc,3\n', "line 3: a quotation mark"),
        ("id,value,town\na,1,x\nb,2", "line 3 .* cut off"),
        ("value,Value\n1,2\n", "either could be meant"),
        ("", "no rows"),
        ("id,value\n", "no rows"),
        (b"\xd0\xcf\x11\xe0abc", "xls"),
        (b"\x01\x02\x00\xff\xfe", "not text"),
        (b"PK\x03\x04broken", "damaged workbook"),
        (codecs.BOM_UTF16_LE + b"a\x00b", "starts as UTF-16"),
    ],
)
def test_faults_name_line_and_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        values(read(content))


def test_a_guess_is_never_silent(read):
    with pytest.warns(UserWarning, match="line 2: '1.234'.* read as a decimal"):
        assert values(read("value\n1.234\n950\n")) == [1.234, 950]
    with pytest.warns(UserWarning, match="Windows-1252, which gives 'Zoë' on line 2"):
        assert read("id,value\nZoë,1\n".encode("cp1252")).row(0) == ["Zoë", "1"]
    with pytest.warns(UserWarning, match="line 1: 'about 3' was taken for a heading"):
        assert values(read("about 3\n4\n")) == [4]


def test_workbook(read):
    rows = [["Title"], [], [None, "id", "Value"], [None, "a", 1.234], [None, 7, 2e-7]]
    table = read(workbook(Notes=[["Read me"]], Data=rows))
    assert values(table) == [1.234, 2e-7]
    assert table.place(1).endswith("row 5")
    with pytest.warns(UserWarning, match="read the sheet 'One', not 'Two'"):
        read(workbook(One=rows, Two=rows))
    with pytest.raises(InputError, match="no rows"):
        read(workbook())


def test_size_limit_holds_for_text_and_for_what_a_workbook_unpacks_to(read, tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(decoding.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 256 MB"):
        read_table(path, bool)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("sheet.xml", "x")
        archive.filelist[0].file_size = decoding.MAX_BYTES + 1
    with pytest.raises(InputError, match="limit of 256 MB"):
        read(content.getvalue())


def test_absent_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_table(tmp_path / "absent.csv", bool)
    with pytest.raises(InputError, match="it is a folder"):
        read_table(tmp_path, bool)
