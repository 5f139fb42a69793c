"""Every format of features gives the same features, and a damaged file one message."""

import csv
import io
import json
import re

import pytest
from Bio import SeqIO
from hypothesis import given

import cmsa
from cmsa.core.log import Log
from cmsa.io.annotation.registry import read_annotation
from cmsa.io.read import read_sequences
from cmsa.io.textfile import TextFile, read_text
from tests.oracles.cases import randoms
from tests.running import ROOT

SAMPLES = ROOT / "tests/data/annotation"
FAULTS = ROOT / "tests/data/faults"
PROTEINS = ["protein.txt", "protein.old.txt", "protein.json", "protein.xml", "protein.gff"]
SITES = {"active-site": ((11, 12),), "binding-site": ((19, 20),), "disulfide": ((4, 5), (29, 30))}


def sample(name):
    return read_text(SAMPLES / name)


def entries(text):
    return read_annotation(TextFile("the file", text), Log())


@pytest.mark.parametrize("name", PROTEINS)
def test_uniprots_formats_agree(name):
    entry, *isoforms = read_annotation(sample(name), Log())
    assert (entry.names[0], entry.length) == ("Q0TEST", 36)
    assert {f.kind: f.parts for f in entry.features} == SITES | {"signal": (), "chain": ((3, 36),)}
    for isoform in isoforms:
        assert (isoform.names, isoform.features[0].parts) == (("Q0TEST-2",), ((6, 7),))
    if "old" not in name:
        assert [f.label for f in entry.features if f.is_called("chebi:24875")] == ["Fe cation"]


def test_genpept_names_its_sites_in_qualifiers():
    [entry] = read_annotation(sample("protein.gp"), Log())
    assert {f.kind: f.parts for f in entry.features} == SITES


@pytest.mark.parametrize("name", ["plasmid.gb", "plasmid.embl", "plasmid.gff"])
def test_genes_keep_their_joins_strands_and_phases(name):
    [entry] = read_annotation(sample(name), Log())
    assert [(f.label, f.parts, f.strand, f.phase) for f in entry.features if f.kind == "cds"] == [
        ("across, the origin", ((51, 60), (0, 9)), 1, 0),
        ("spliced", ((30, 40), (10, 20)), -1, 1),
        ("slippery", ((20, 26), (25, 31)), 1, 0),
    ]


def test_the_genes_of_a_real_genome_spell_what_biopython_extracts(data):
    family = read_sequences(read_text(data / "hbv.gb"), Log())
    record = SeqIO.read(data / "hbv.gb", "genbank")
    genes = [f for f in family.features[0] if f.kind == "cds"]
    spelled = ["".join(family.residues(0)[a:b] for a, b in gene.parts) for gene in genes]
    assert len(genes) == 7
    assert spelled == [f.extract(record.seq) for f in record.features if f.type == "CDS"]


def test_interproscans_matches_are_known_by_signature_and_entry():
    [entry] = read_annotation(sample("interproscan.tsv"), Log())
    site, domain = entry.features
    assert (site.kind, site.parts, domain.kind) == ("motif", ((9, 15),), "domain")
    assert site.is_called("ps99001")
    assert site.is_called("IPR999001")
    assert not domain.is_called("-")


def test_pfams_marks_count_in_the_rows_own_residues():
    blocks = "a/4-9  MK.-H\n#=GR a/4-9 pAS ....*\nb MKAAH\n\na/4-9 DsW\n#=GR a/4-9 pAS .*.\nb D.W\n"
    [entry] = entries(f"# STOCKHOLM 1.0\n{blocks}//\n")
    assert (entry.residues, [f.parts for f in entry.features]) == ("MKHDsW", [((2, 3),), ((4, 5),)])


@pytest.mark.parametrize("name", ["protein.txt", "protein.json", "protein.xml"])
def test_an_entry_is_an_input_named_by_its_accession(name):
    text = sample(name).text
    family = read_sequences(TextFile(name, text + text.replace("Q0TEST", "Q0COPY")), Log())
    assert (family.names, family.lengths.tolist()) == (("Q0TEST", "Q0COPY"), [36, 36])
    assert SITES.items() <= {f.kind: f.parts for f in family.features[1]}.items()


def test_pages_lists_and_mappings_of_json_are_read():
    entry = json.loads(sample("protein.json").text)
    for document in ([entry], {"results": [entry]}, {"results": [{"from": "x", "to": entry}]}):
        assert entries(json.dumps(document)) == entries(json.dumps(entry))


def test_entities_are_never_expanded(tmp_path):
    (secret := tmp_path / "secret").write_text("hidden")
    for declared in ('"hidden"', f'SYSTEM "{secret.as_uri()}"'):
        text = sample("protein.xml").text.replace("Test protein", "&e;")
        text = text.replace("<uniprot", f"<!DOCTYPE uniprot [<!ENTITY e {declared}>]>\n<uniprot")
        for read in (read_annotation, read_sequences):
            with pytest.raises(cmsa.InputError, match=r"line 2: .* never expands"):
                read(TextFile("entry.xml", text), Log())


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("protein.json", '"length": 36}}', '"length', "line 12, .* damaged or cut short"),
        ("protein.json", '"value": 12', '"value": "12"', "entry 1, Q0TEST, has a damaged"),
        ("protein.json", "primaryAccession", "accession", "no UniProtKB entry"),
        ("protein.json", "WPNSKV", "", "30 residues, but its stated length is 36"),
        ("protein.xml", "</uniprot>", "", "damaged or cut short"),
        ("protein.xml", 'position="12"', 'position="x"', "entry 1 .* damaged"),
        ("protein.txt", "//", "", "may be truncated"),
        ("protein.txt", "5..30", "5..x", "looks like Swiss-Prot"),
        ("protein.gff", "\t5\t30", "\t30\t5", "line 7: '30' to '5' is no interval"),
        ("protein.gff", "\t.\t.\t.\tNote=Proton acceptor\t", "", "line 5: .* this has 5"),
        ("plasmid.gff", "\t-\t1\t", "\t-\t3\t", "line 6: .* a phase"),
        ("interproscan.tsv", "\t1.0E-9\tT\t01-01-2025\t-\t-", "", "line 2: .* 11 or more"),
        ("interproscan.tsv", "\t36\tPro", "\tn/a\tPro", "line 1: .* a length in the third"),
        ("protein.gp", "LOCUS", ">", "is FASTA, which has no features"),
    ],
)
def test_a_damaged_file_gets_one_message(name, old, new, message):
    with pytest.raises(cmsa.InputError, match=message):
        entries(sample(name).text.replace(old, new))


def test_a_feature_outside_its_sequence_is_named():
    text = sample("protein.json").text.replace('"value": 12', '"value": 99')
    [entry, _] = read_annotation(TextFile("x", text), log := Log())
    assert [f.parts for f in entry.features if f.kind == "active-site"] == [()]
    assert "outside their sequence are unused, in Q0TEST" in log.warnings[0]


@pytest.mark.parametrize("name", [*PROTEINS, "plasmid.gb", "plasmid.gff", "interproscan.tsv"])
@given(randoms)
def test_no_damage_ends_in_another_error_or_a_feature_out_of_range(name, random):
    text = sample(name).text
    for _ in range(2):
        at = random.randrange(len(text))
        text = (
            text[:at] + random.choice(["", "0", "-", '"', "\n"]) + text[at + random.randint(0, 4) :]
        )
    try:
        read = entries(text)
    except cmsa.InputError:
        return
    for entry in read:
        parts = [part for feature in entry.features for part in feature.parts]
        assert all(0 <= start < end <= (entry.length or end) for start, end in parts)


def resaved(text, **dialect):
    """As a spreadsheet writes it: quoted where need be, and padded to one width."""
    rows, saved = [line.split("\t") for line in text.splitlines()], io.StringIO()
    padded = (row + [""] * (max(map(len, rows)) - len(row)) for row in rows)
    csv.writer(saved, lineterminator="\n", **dialect).writerows(padded)
    return saved.getvalue()


SAVED = {
    "commas": resaved,
    "semicolons": lambda text: resaved(text, delimiter=";"),
    "quotes": lambda text: resaved(text, delimiter="\t", quoting=csv.QUOTE_ALL),
    "a title": lambda text: "Features of 3 proteins\n\nname\tsource\ttype\tstart\tend\n" + text,
    "a title and commas": lambda text: resaved("Table 2, features\n" + text),
    "blank rows": lambda text: text.replace("\n", "\n\t\t\t\n \n"),
    "capitals": str.upper,
    "small letters": str.lower,
    "decimals": lambda text: re.sub(r"\t([1-9][0-9]*)(?=\t)", r"\t\1.0", text),
}
TABLES = [
    *(SAMPLES / name for name in ("protein.gff", "plasmid.gff", "interproscan.tsv")),
    *(FAULTS / name for name in ("interproscan6.gff3", "two_cds.gff3")),
]


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("path", TABLES, ids=lambda path: path.name)
def test_a_table_gives_the_same_features_however_it_is_saved(path, how):
    text = path.read_text()
    assert repr(entries(SAVED[how](text))).lower() == repr(entries(text)).lower()


@pytest.mark.parametrize("name", ["protein.gff", "plasmid.gff"])
def test_gff3_is_read_without_its_tabs_or_its_first_line(name):
    text = sample(name).text
    assert entries(text.replace("\t", "  ")) == entries(text.partition("\n")[2]) == entries(text)


def test_two_coding_sequences_of_one_transcript_stay_two():
    def coding(text):
        return [(f.parts, f.phase) for f in entries(text)[0].features if f.kind == "cds"]

    text = (FAULTS / "two_cds.gff3").read_text()
    assert coding(text) == [(((30, 136), (225, 788)), 0), (((96, 136), (225, 788)), 0)]
    unnamed = coding(re.sub("ID=(long|short);", "", text))
    assert set(unnamed) == {(((30, 136),), 0), (((96, 136),), 0), (((225, 788),), 2)}
