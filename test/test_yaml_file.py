import pytest
from hypothesis import given
from hypothesis import strategies as st

from rwta_cpg.errors import InputError
from rwta_cpg.yaml_file import MOST_BYTES, check_keys, check_list, naming, read_text, read_yaml

TEXT = "format: 1\nname: café  # µA\nsizes:\n  - 1\n  - 2.5\n"
BOMB = "format: 1\na0: &a0 [x, x]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(12)
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(content):
        path = tmp_path_factory.getbasetemp() / "mine.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_yaml(path, "gait")

    return read


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]
)
def test_every_encoding_and_line_ending_reads_the_same(read, encoding, ending):
    assert read(TEXT.replace("\n", ending).encode(encoding)) == {"name": "café", "sizes": [1, 2.5]}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["", "\n", "\x1a"])
@pytest.mark.parametrize("word", ["“q” – €", "±1° ½", "Größe", "plain"])
def test_a_short_file_is_not_taken_for_another_encoding(read, word, end, encoding):
    assert read(f"format: 1\nx: {word}\n{end}".encode(encoding)) == {"x": word}


@pytest.mark.parametrize(("encoding", "remark"), [("shift_jis", "脚です、"), ("cp1250", "ťŤ")])
def test_a_comment_in_another_code_page_does_no_harm(read, encoding, remark):
    assert read(f"format: 1\nx: 2  # {remark}\n".encode(encoding)) == {"x": 2}


def test_a_letter_far_down_a_long_file_still_counts(read):
    for encoding in ("utf-8", "cp1252"):
        assert read(("format: 1\n" + "# x\n" * 99_999 + "x: é\n").encode(encoding)) == {"x": "é"}


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("1e-3", 0.001),
        ("-1E3", -1000.0),
        ("-.5", -0.5),
        ("010", 10),
        ("08", 8),
        ("1_000", 1000),
        ("\u221265", -65),
        ("\t2\t# tabs", 2),
        ("1:30", "1:30"),
        ("2024-13-45", "2024-13-45"),
        ("'12'", "12"),
        ("true", True),
    ],
)
def test_values_are_read_as_they_were_meant(read, typed, meant):
    value = read(f"format: 1\nx: {typed}\n")["x"]
    assert (value, type(value)) == (meant, type(meant))


def test_anchors_and_merges_work(read):
    assert read("format: 1\na: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}\n")["b"] == {"x": 1, "y": 3}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("- 1\n", "has no keys"),
        ("name: x\n", 'add the line "format: 1"'),
        ("format: 2\n", "upgrade"),
        ("format: true\n", "format is True"),
        ("format: 1\na: 1\na: 2\n", '"a" is on line 2 and again on line 3'),
        ("format: 1\na:\n\t- 1\n", "line 3 .* indent with spaces"),
        ("format: 1\na: [1\nb: 2\n", "line 3 is not valid YAML"),
        ("format: 1\na: !!python/name:os.getcwd\n", "not valid YAML"),
        ("format: 1\na: !!int x\n", "not valid YAML"),
        ("format: 1\n---\nformat: 1\n", "several documents"),
        ("format: 1\na: &a [*a]\n", "inside its own anchor"),
        pytest.param("format: 1\na: " + "[" * 5000, "nested", id="deep"),
        pytest.param("format: " + "9" * 1_000_000 + "x", "format is 999", id="long word"),
        pytest.param(BOMB, "fewer aliases", id="bomb"),
        pytest.param(b"#" * (MOST_BYTES + 1), "over 2 MB", id="huge"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "not text"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=rf"mine\.yaml: .*{message}"):
        read(content)


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    for path in (tmp_path, tmp_path / "absent"):
        with pytest.raises(InputError, match="cannot read"):
            read_text(path)


@given(
    st.binary(max_size=40) | st.text("[]{}:,-&*!|>?'\"#%<=a1. \n\t", max_size=40).map(str.encode)
)
def test_any_bytes_are_read_or_refused_with_a_message(read, noise):
    try:
        assert isinstance(read(b"format: 1\na: " + noise), dict)
    except InputError as error:
        assert "; " in str(error)


def test_unknown_and_missing_keys_get_the_file_the_key_and_the_fix():
    unknown = r'^f\.yaml: unknown key "tau" in leg \(did you mean "tau_s"\?\); the keys are: g, tau'
    with pytest.raises(InputError, match=unknown), naming("f.yaml"), naming("f.yaml"):
        check_keys("leg", {"g": 1, "tau": 2}, ["g"], ["tau_s"])
    with pytest.raises(InputError, match='missing key "g" in leg; add it'):
        check_keys("leg", {"g": None}, ["g"])
    with pytest.raises(InputError, match="leg is 3; give it the keys g"):
        check_keys("leg", 3, ["g"])
    assert check_keys("leg", {"g": 0, "tau_s": None}, ["g"], ["tau_s"]) == {"g": 0}


def test_a_list_must_have_a_length_in_range():
    assert check_list("legs", [1, 2], 2, 8) == [1, 2]
    for bad in ([1], "ab", None):
        with pytest.raises(InputError, match="give a list of 2 to 8"):
            check_list("legs", bad, 2, 8)
