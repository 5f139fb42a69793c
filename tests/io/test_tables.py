"""A table gives the same rows however it is saved."""

import pytest

from cmsa.batch.entries import Entry, entries_from_manifest
from cmsa.core.errors import InputError

TABLE = "name\tinput\tconstraints\nMüller\t/a.fa\t/c.txt\ntwo\t/b.fa\t\n"
SAVED = {
    "windows": TABLE.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": TABLE.replace("\n", "\r").encode("cp1252"),
    "unicode text": TABLE.encode("utf-16"),
    "capitals": TABLE.replace("name\tinput", "NAME\t Input "),
    "commas": TABLE.replace("\t", ", "),
    "semicolons": "sep=;\n" + TABLE.replace("\t", ";"),
    "spaces": TABLE.replace("\t", "   "),
    "a row typed with spaces": TABLE.replace("two\t/b.fa\t", "two /b.fa"),
    "quotes": TABLE.replace("two\t/b.fa", '"two"\t"/b.fa"'),
    "a title that names the columns": "Families by name and input file\n\n" + TABLE,
    "blank rows": TABLE.replace("\n", "\n\t\t\n\n"),
    "comments": "# made by hand\n#" + TABLE + "# the end\n",
    "a comment on the columns": "# name, input\n" + TABLE,
    "another order": "notes,input,name,constraints\nx,/a.fa,Müller,/c.txt\n,/b.fa,two\n",
}


def entries(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return entries_from_manifest(str(path))


@pytest.mark.parametrize("way", SAVED)
def test_a_manifest_however_it_is_saved(tmp_path, way):
    expected = [Entry("Müller", "/a.fa", "/c.txt"), Entry("two", "/b.fa")]
    assert entries(tmp_path / "m.tsv", SAVED[way]) == expected


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("two", "", "line 3: the name is blank"),
        ("input", "file", "its header lacks input"),
        ("constraints", "constraint", "did you mean constraints"),
    ],
)
def test_a_slip_is_named(tmp_path, old, new, reason):
    with pytest.raises(InputError, match=reason):
        entries(tmp_path / "m.tsv", TABLE.replace(old, new))
