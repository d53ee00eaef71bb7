from apps.files.tables import Column, read_table

COLUMNS = [Column("name", "姓名")]


def test_a_table_is_not_read_past_the_rows_that_are_wanted():
    reading = read_table(b'name\na\n\nb\nc\n"never closed\nd', COLUMNS, stop_after=2)
    assert ([row.values["name"] for row in reading.records], reading.problems) == (["a", "b"], [])


def test_a_text_file_of_millions_of_lines_is_refused_unread():
    [problem] = read_table(b"name" + b"\n" * 2_000_001, COLUMNS).problems
    assert problem.code == "size"
