"""`pin`: annotated features share columns, and the other rows follow."""

import json
from dataclasses import replace

import pytest
from Bio.Data.CodonTable import standard_dna_table
from hypothesis import given

import cmsa
from cmsa.core.features import Feature, Features
from cmsa.core.sequences import Sequences
from tests.oracles.cases import randoms
from tests.running import cmsa as command

HGF = {"P14210": ("Q534*", "D578", "Y673*")}


@pytest.fixture(scope="module")
def entries(data):
    results = json.loads((data / "proteases.json").read_text())["results"]
    return {entry["primaryAccession"]: entry for entry in results}


@pytest.fixture(scope="module")
def proteins(entries):
    return {name: entry["sequence"]["value"] for name, entry in entries.items()}


def annotated(entry, kind):
    locations = (each["location"] for each in entry["features"] if each["type"] == kind)
    return sorted({each[end]["value"] for each in locations for end in ("start", "end")})


@pytest.fixture(scope="module")
def triads(entries):
    sites = {name: annotated(entry, "Active site") for name, entry in entries.items()}
    return {name: tuple(map("{}{}".format, "HDS", own)) for name, own in sites.items()} | HGF


@pytest.fixture
def two_entries(entries, tmp_path):
    (path := tmp_path / "two.json").write_text(json.dumps([entries["P00760"], entries["P00750"]]))
    return path


def table(result):
    return {name: tuple(cells) for name, *cells in list(result.site_table)[1:]}


def with_features(texts, features):
    family = Sequences.of([f"seq{row + 1}" for row in range(len(texts))], texts)
    return replace(family, features=Features.of(features))


def site(start, width=1):
    return Feature("site", ((start, start + width),))


def test_a_download_gives_the_table_of_its_triads(data, triads):
    ending = command("align", data / "proteases.json", "--pin", "active-site", "--site-table", "-",
                     "-o", "/dev/null")  # fmt: skip
    header, *rows = (line.split("\t") for line in ending.succeeded().splitlines())
    assert header == ["sequence", "active-site1", "active-site2", "active-site3"]
    assert {name: tuple(cells) for name, *cells in rows} == triads
    assert "warning" not in ending.err


@pytest.mark.parametrize("method", ["auto", "large", "progressive"])
def test_two_entries_are_enough_for_the_whole_family(proteins, triads, two_entries, method):
    result = cmsa.align(proteins, "pin ACT_SITE name=triad", annotation=two_entries, method=method)
    assert table(result) == triads
    assert [each.missing for each in result.constraints] == [("P14210",), (), ("P14210",)]
    checked = cmsa.check(result, "pin Active site name=triad")
    assert [(c.name, c.columns, c.missing) for c in checked.constraints] == [
        (c.name, c.columns, c.missing) for c in result.constraints
    ]


def test_disulfides_are_pinned_though_the_other_domains_differ(data, entries):
    result = cmsa.align(data / "proteases.json", ["residues HDS quorum=0.5", "pin disulfide"])
    assert all(each.satisfied for each in result.constraints)
    groups = [{s.sequence: s.start for s in each.sites} for each in result.constraints[3:]]
    # Chymotrypsin's bridges 42-58, 168-182 and 191-220 are in all ten, but C1s lacks the first.
    whole = [group for group in groups if group.get("P00766") in (42, 58, 168, 182, 191, 220)]
    assert [len(group) for group in whole] == [9, 9, 10, 10, 10, 10]
    for group in whole:
        assert all(at in annotated(entries[name], "Disulfide bond") for name, at in group.items())
    assert cmsa.check(result, "pin disulfide").problem is None


def test_the_annotated_copy_of_a_domain_is_the_one_that_is_aligned(proteins):
    trypsin, elastase = proteins["P00760"][23:], proteins["P08246"][29:]
    texts = [trypsin, proteins["P07288"][24:], elastase + trypsin]
    features = {0: [site(39), site(176)], 2: [site(40), site(172)]}
    plain, pinned = (cmsa.align(with_features(texts, features), own) for own in ([], ["pin site"]))
    assert table(pinned) == {
        "seq1": ("H40", "S177"),
        "seq2": ("H41", "S189"),
        "seq3": ("H41", "S173"),
    }
    assert "seq3:173 in column" in cmsa.check(plain, "pin site").problem


def test_a_feature_that_would_cross_another_constraint_stays_free(proteins):
    trypsin = proteins["P00760"][23:]
    family = with_features(
        [trypsin, trypsin, trypsin * 2], {0: [site(39)], 1: [site(39)], 2: [site(39)]}
    )
    result = cmsa.align(family, ["anchor seq1:1,seq2:1,seq3:224", "pin site"])
    assert [site.start for site in result.constraints[1].sites] == [40, 40, 263]
    assert any("1 annotated site free" in said and "seq3:40" in said for said in result.warnings)


def test_a_short_feature_is_pinned_whole_and_a_domain_in_one_column(data, proteins):
    texts = [proteins[name] for name in ("P00760", "P07288", "P00766")]
    motif = cmsa.align(with_features(texts, {0: [site(58, 6)], 1: [site(60, 6)]}), "pin site")
    assert table(motif) == {"seq1": ("VSAAHC59",), "seq2": ("LTAAHC61",), "seq3": ("VTAAHC53",)}
    domains = cmsa.align(data / "proteases.json", "pin domain except=P14210")
    [peptidase] = [each for each in domains.constraints if len(each.sites) == 9]
    assert {len(site.text) for site in peptidase.sites} == {1}


def test_a_pair_shows_what_the_dead_enzyme_has(proteins, two_entries):
    pair = {name: proteins[name] for name in ("P00760", "P14210")}
    assert (
        table(cmsa.align(pair, "pin active-site", annotation=two_entries))["P14210"]
        == HGF["P14210"]
    )


@pytest.mark.parametrize("keep_length", [False, True])
def test_added_rows_follow_the_old_ones(proteins, triads, two_entries, keep_length):
    old = cmsa.align({name: proteins[name] for name in ("P00760", "P00766", "P07288")})
    new = {name: proteins[name] for name in ("P00750", "P08246")}
    options = {"annotation": two_entries, "keep_length": keep_length}
    assert (
        table(cmsa.align(new, "pin active-site", add_to=old, **options)).items() <= triads.items()
    )


def test_a_proteins_features_pin_its_codons(proteins, triads, two_entries):
    codon = {acid: bases for bases, acid in standard_dna_table.forward_table.items()}
    genes = {
        name: "".join(map(codon.get, proteins[name])) for name in ("P00760", "P00766", "P07288")
    }
    result = cmsa.align(genes, "pin active-site", annotation=two_entries, codons=True)
    assert table(result).items() <= triads.items()
    first, last = result.constraints[0].columns
    assert {row[first - 1 : last] for row in result.rows} == {codon["H"]}


def test_an_unknown_type_lists_those_present(data):
    message = command("align", data / "proteases.json", "--pin", "disulfides").refused(2)
    assert "active-site, binding-site, chain, disulfide, domain" in message
    assert "did you mean disulfide?" in message
    assert "no features" in command("align", data / "chin_set0.fasta", "--pin", "x").refused(2)


def test_scan_lists_the_features_of_a_ligand(data):
    listed = command("scan", data / "proteases.json", "--pin", "Ca(2+)").succeeded()
    assert "Ca(2+)\tP00760\t75\t75\tE\n" in listed


@given(randoms)
def test_any_features_can_be_pinned_beside_any_constraints(random):
    source = random.choices("ACDEGHKLW", k=40)
    texts = [
        "".join(c for c in source if random.random() < 0.85) for _ in range(random.randint(2, 5))
    ]
    features = {
        row: [site(random.randrange(len(text) - 4), random.choice([1, 1, 2, 4])) for _ in range(4)]
        for row, text in enumerate(texts)
    }
    others = random.choice([[], ["anchor seq1:9,seq2:14"], ["regex [A-K].{1,3}[LW] quorum=0"]])
    options = random.choice([{}, {"method": "progressive"}, {"method": "large"}])
    result = cmsa.align(with_features(texts, features), [*others, "pin site"], **options)
    for each in result.constraints[len(others) :]:
        assert each.satisfied
        assert len({(s.first_column, s.last_column) for s in each.sites}) == 1
    assert all(each.satisfied for each in result.constraints)


def test_rows_keep_their_own_structures_while_a_pin_is_carried_over(data, proteins, two_entries):
    family = {name: proteins[name] for name in ("P00760", "P14210", "P00766", "P08246")}
    family["part"] = proteins["P08246"][90:]
    files = [data / "trypsins" / f"{name}.pdb.gz" for name in ("1CHO_E", "1HNE_E")]
    result = cmsa.align(family, "pin active-site", annotation=[two_entries], structures=files)
    assert table(result)["P08246"] == ("H70", "D117", "S202")


def test_the_bridges_of_unlike_domains_are_not_paired(data):
    result = cmsa.align(data / "proteases.json", "pin disulfide")
    family = result.alignment.sequences

    def domains(site):
        features = family.features[family.names.index(site.sequence)]
        inside = (
            f
            for f in features
            if f.kind == "domain" and f.parts[0][0] < site.start <= f.parts[0][1]
        )
        return {each.label.split()[0].rstrip(";") for each in inside}

    found = [list(filter(None, map(domains, each.sites))) for each in result.constraints]
    shared = [set.intersection(*names) for names in found if names]  # domains may overlap
    assert all(shared)
    assert {"Kringle", "Peptidase"} <= set().union(*shared)
