import pytest

from rwta_cpg.entrainment.beat_file import read_beats
from rwta_cpg.errors import InputError


@pytest.fixture
def read(tmp_path):
    def read(text, column=None, encoding="utf-8", tell=lambda _: None):
        (tmp_path / "beats.csv").write_bytes(text.encode(encoding))
        return read_beats(tmp_path / "beats.csv", column, tell)

    return read


FORMS = {
    "one a line": "0.5\n1\n1.5\n",
    "mark, blanks and CRLF": "\ufeff0.5\r\n\r\n 1.0 \r\n1.5",
    "comments": "# tapped\n0.5 # first\n1\n1.5\n",
    "header": "Beat time (s)\n0.5\n1\n1.5\n",
    "title": "Song 2\n\ntime,label\n0.5,a\n1,b\n1.5,c\n,\n",
    "no header": "0.5,a\n1,b\n1.5,c\n",
    "counted": "1,0.5\n2,1.0\n3,1.5\n",
    "pandas": ",beat\n0,0.5\n1,1.0\n2,1.5\n",
    "number and time": "beat,time_s\n1,0.5\n2,1\n3,1.5\n",
    "place in the bar": "0.5 3\n1.0 4\n1.5 1\n",
    "Audacity": "0.500000\t0.500000\t1\n1.000000\t1.100000\ta, b\n\\\t100\t200\n1.5\t1.5\t\n",
    "German Audacity": "0,500000\t0,500000\t\n1,000000\t1,000000\t\n1,500000\t1,500000\t\n",
    "semicolons": "Nr;Zeit\n1;0,5\n2;1\n3;1,5\n",
    "decimal commas": "0,5\n1,0\n1,5\n",
    "quoted": '"time","foot"\n"0,5","L"\n"1,0","R"\n"1,5","L"\n',
    "ms": "time_ms\n500\n1000\n1500\n",
    "clock": "0:00.5\n0:01\n00:00:01,500\n",
    "repeated": "0.5\n1\n1\n1.5\n",
    "time, beat and bar": "0.5\t4\t1\n1.0\t1\t2\n1.5\t2\t2\n",
    "bar, beat and time": "1 3 0.5\n1 4 1.0\n2 1 1.5\n",
    "ros2 topic echo --csv": "0,500000000,\n1,0,\n1,500000000,\n",
    "stamps with a frame": "0,500000000,tap\n1,0,tap\n1,500000000,tap\n",
    "named stamps": "stamp.sec,stamp.nanosec\n0,500000000\n1,0\n1,500000000\n",
    "seconds and ms": "foot;sec;ms\nL;0;500\nR;1;0\nL;1;500\n",
    "minutes and seconds": "min,sec\n0,0.5\n0,1\n0,1.5\n",
    "ns": "time_ns\n500000000\n1000000000\n1500000000\n",
    "a length beside": "time_s,length_ms\n0.5,100\n1,90\n1.5,120\n",
    "one line": "0.5, 1.0, 1.5\n",
    "events": "time_s,neuron\n0.5,0\n0.75,1\n1,0\n1.25,1\n1.5,0\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_beats_are_read_as_people_save_them(read, form):
    assert read(FORMS[form]) == pytest.approx([0.5, 1.0, 1.5])


def test_stamps_of_the_epoch_keep_their_nanoseconds(read):
    stamps = [divmod(1_700_000_000_500_000_000 + k * 450_000_000, 10**9) for k in range(24)]
    beats_s = read("".join(f"{sec},{nanosec},\n" for sec, nanosec in stamps))
    assert [at_s - 1.7e9 for at_s in beats_s] == pytest.approx([0.5 + 0.45 * k for k in range(24)])


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("header", None),
        ("time, beat and bar", "the times are column 1; not used: column 2, 3"),
        ("seconds and ms", 'the times are column "sec" plus column "ms"; not used: column "foot"'),
        ("decimal commas", 'its commas are taken for decimal points, as in "0,5"'),
        ("repeated", "1 of its 4 times repeat another, and count once"),
        ("events", "the beats are the events of neuron 0"),
    ],
)
def test_nothing_is_joined_or_left_out_in_silence(read, form, note):
    read(FORMS[form], tell=(notes := []).append)
    assert notes == ([f"beats.csv: {note}"] if note else [])


def test_utf_16_is_read(read):
    assert read("time\n0.5\n1\n", encoding="utf-16") == [0.5, 1.0]


def test_a_column_can_be_chosen_by_name_or_number(read):
    text = "left,right\n0.5,1.2\n1.0,1.7\n"
    assert read(text, "Right") == read(text, "2") == [1.2, 1.7]
    with pytest.raises(InputError, match=r'no column "middle".*left, right'):
        read(text, "middle")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("1,5\n2,7\n3,9\n", "decimal comma or two columns"),
        ("left,right\n0.5,1.2\n1.0,1.7\n", '"left" and "right" could each'),
        ("left,right\n0.5,0.7\n1.0,1.2\n", '"left" and "right" could each'),
        ("0.5 1.0 1.5\n2.0 2.5 3.0\n", "columns 1 and 2 and 3 could each"),
        ("1,1\n1,2\n1,3\n2,1\n2,2\n", "decimal comma or two columns"),
        ("5,50000000\n5,550000000\n6,50000000\n", "decimal comma or two columns"),
        ("0;500\n1;0\n1;500\n2;0\n", "the next may be their fractions"),
        ("1\t200\n2\t700\n4\t200\n", "the next may be their fractions"),
        ("time,frame\n0,12\n1,0\n1,12\n2,0\n", "the next may be their fractions"),
        ("500\n1000\n1500\n", "if these are ms"),
        ("0.5\n0.52\n0.49\n", "line 3 goes back"),
        ("0.5\n1.o\n1.5\n", 'line 2 has "1.o"'),
        ("O.5\n1.0\n1.5\n", 'line 1 has "O.5"'),
        ("time_ms,foot\nn/a,L\n500,R\n900,L\n", 'line 2 has "n/a"'),
        ("#N/A\t0.5\ta\n1\t1\tb\n1.5\t1.5\tc\n", 'line 1 has "#N/A"'),
        ("0.5\nnan\n1.5\n", 'line 2 has "nan"'),
        ("0.5\n0.5\n0.5\n", "fewer than two"),
        ("0\n1\n2\n1e9\n", "span over"),
        ("time\n", "no beat times"),
        ("", "no beat times"),
        ("RIFF\0\1\2", "not text"),
    ],
)
def test_a_file_that_is_wrong_or_ambiguous_is_told_why(read, text, reason):
    with pytest.raises(InputError, match=rf"beats\.csv: .*{reason}"):
        read(text)
