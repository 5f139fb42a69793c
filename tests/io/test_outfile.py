import bz2
import errno
import gzip
import lzma
import os
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from cmsa.core.errors import InputError, UsageError
from cmsa.io.guard import guarding_inputs
from cmsa.io.outfile import check_outputs, drafts_in, encode, write_outputs
from cmsa.io.textfile import read_text


@pytest.fixture(autouse=True)
def old(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("old").write_text("older")
    return Path("old")


def listing():
    return sorted(path.name for path in Path().iterdir())


def filling_the_disk():
    yield b"half"
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_one_failure_leaves_every_file_as_it_was(old):
    with pytest.raises(InputError, match="cannot write last: No space left"):
        write_outputs([("old", [b"newer"]), ("new", [b"x"]), ("last", filling_the_disk())])
    assert listing() == ["old"]
    assert old.read_text() == "older"


def test_a_replaced_file_keeps_its_mode(old):
    old.chmod(0o640)
    write_outputs([("old", [b"newer"])])
    assert (old.read_text(), stat.S_IMODE(old.stat().st_mode)) == ("newer", 0o640)


@pytest.mark.parametrize("target", ["old", "absent"])
def test_a_symbolic_link_is_followed(target):
    Path("link").symlink_to(target)
    write_outputs([("link", [b"newer"])])
    assert Path("link").is_symlink()
    assert Path(target).read_text() == "newer"


@pytest.mark.parametrize("text", ["new", "much newer"])
def test_a_hard_link_stays_one_file(old, text):
    Path("link").hardlink_to(old)
    write_outputs([("link", [text.encode()])])
    assert old.read_text() == text
    assert listing() == ["link", "old"]


def test_a_fifo_is_written_and_not_replaced():
    os.mkfifo("fifo")
    check_outputs({"-o": "fifo"})
    with ThreadPoolExecutor() as pool:
        heard = pool.submit(Path("fifo").read_text)
        write_outputs([("fifo", [b"rows"])])
    assert heard.result() == "rows"
    assert Path("fifo").is_fifo()


def test_a_name_of_the_greatest_length_can_be_written():
    write_outputs([("é" * 127, [b"rows"])])
    assert Path("é" * 127).read_text() == "rows"


def test_a_draft_tells_its_destination():
    def chunks():
        yield ",".join(name for name, _ in drafts_in(Path())).encode()

    write_outputs([("a.b.fasta", chunks())])
    assert Path("a.b.fasta").read_text() == "a.b.fasta"


def test_gzip_has_no_time_stamp():
    packed = b"".join(encode("x.fa.GZ", [">é\n", "AC\n"]))
    assert gzip.decompress(packed).decode() == ">é\nAC\n"
    assert packed[4:8] == bytes(4)


@pytest.mark.parametrize("name", ["old", "./old", "soft", "hard"])
def test_no_name_of_an_input_is_overwritten(old, name):
    Path("soft").symlink_to(old)
    Path("hard").hardlink_to(old)
    steps = [lambda: read_text("old"), lambda: check_outputs({"-o": name})]
    for first, second in (steps, steps[::-1]):
        with guarding_inputs():
            first()
            with pytest.raises(UsageError, match="-o would overwrite the input old"):
                second()


@pytest.mark.parametrize("names", [("new", "./new"), ("old", "./old"), ("-", "-")])
def test_two_outputs_do_not_share_a_file(names):
    with pytest.raises(UsageError, match="-o and --sites would both go to"):
        check_outputs(dict(zip(("-o", "--sites"), names, strict=True)))


@pytest.mark.parametrize(
    ("name", "error", "reason"),
    [
        ("absent/x.fa", InputError, "there is no folder"),
        (".", InputError, "it is a folder"),
        ("new/", InputError, "it is a folder"),
        ("old/x.fa", InputError, "Not a directory"),
        ("x" * 300, InputError, "too long"),
        ("loop", InputError, "symbolic links"),
        ("", UsageError, "needs a file name"),
        ("x.fa.zip", UsageError, "archive"),
    ],
)
def test_what_cannot_be_written_is_refused_beforehand(name, error, reason):
    Path("loop").symlink_to("loop")
    with pytest.raises(error, match=reason):
        check_outputs({"-o": name})


@pytest.mark.parametrize(("name", "module"), [("x.fa.bz2", bz2), ("x.fa.xz", lzma)])
def test_the_extension_names_the_compression(name, module):
    assert module.decompress(b"".join(encode(name, [">a\n", "AC\n"]))) == b">a\nAC\n"
