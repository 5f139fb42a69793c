import pytest
from hypothesis import given

import cmsa
from tests.oracles.cases import MOTIFS, random_texts, randoms

WAYS = [{}, {"method": "large"}, {"method": "progressive"}, {"method": "genomes"}]


def squeezed(rows):
    columns = [column for column in zip(*rows, strict=True) if set(column) != {"-"}]
    return ["".join(row) for row in zip(*columns, strict=True)]


def named(prefix, texts):
    return {f"{prefix}{number}": text for number, text in enumerate(texts)}


def random_job(random):
    """Both halves of an alignment that meets some constraints, so that adding one is feasible."""
    while True:
        texts = random_texts(random, random.randint(3, 6), (6, 16))
        motifs = random.sample(list(MOTIFS), random.randint(0, 2))
        if cmsa.scan(texts, motifs, type="dna").feasible:
            break
    rows, split = cmsa.align(texts, motifs, type="dna").rows, random.randint(1, len(texts) - 1)
    for column in random.sample(range(len(rows[0])), 2):
        if "-" not in (rows[0][column], rows[-1][column]):
            old, new = (len(row[: column + 1].replace("-", "")) for row in (rows[0], rows[-1]))
            motifs.append(f"anchor old0:{old},new{len(rows) - split - 1}:{new}")
    return named("old", rows[:split]), named("new", rows[split:]), motifs


def added(new, motifs, **options):
    try:
        return cmsa.align(new, motifs, type="dna", **options)
    except cmsa.InfeasibleError:
        # The old rows may have a motif in several places, of which cmsa follows one.
        assert motifs
        return None


@pytest.mark.parametrize("way", WAYS, ids=str)
@given(randoms)
def test_the_old_alignment_stays_whole(way, random):
    old, new, motifs = random_job(random)
    if result := added(new, motifs, add_to=old, **way):
        assert squeezed(result.rows[: len(old)]) == squeezed(old.values())
        assert [row.replace("-", "") for row in result.rows[len(old) :]] == [
            row.replace("-", "") for row in new.values()
        ]
        assert all(constraint.satisfied for constraint in result.constraints)


@pytest.mark.parametrize("way", WAYS[::2], ids=str)
@given(randoms)
def test_an_aligned_input_stays_whole_too(way, random):
    old, new, motifs = random_job(random)
    if result := added(new, motifs, add_to=old, keep_aligned=True, **way):
        assert squeezed(result.rows[: len(old)]) == squeezed(old.values())
        assert squeezed(result.rows[len(old) :]) == squeezed(new.values())


@pytest.mark.parametrize("way", WAYS[1:], ids=str)
@given(randoms)
def test_at_a_fixed_length_no_row_depends_on_another(way, random):
    old, new, motifs = random_job(random)
    name = list(new)[-1]
    if together := added(new, motifs, add_to=old, keep_length=True, **way):
        alone = added({name: new[name]}, motifs, add_to=old, keep_length=True, **way)
        assert together.rows[: len(old)] == list(old.values())
        assert together.rows[-1] == alone.rows[-1]


def test_residues_that_are_left_out_are_counted():
    result = cmsa.align({"new": "MKHWCPPPPPDEFGHY"}, add_to=["MKHWCDEFGHY"] * 2, keep_length=True)
    assert result.rows[-1] == "MKHWCDEFGHY"
    assert "left out 5 residues of new" in result.warnings[-1]


@pytest.mark.parametrize("way", [*WAYS[:3], {"keep_length": True}], ids=str)
def test_old_rows_may_lack_a_motif(read, way):
    curated = read("kinases.curated.afa")
    new = {
        name: curated.pop(name) for name in list(curated) if "HRD" in curated[name] and name < "C"
    }
    result = cmsa.align(new, ["regex A.K quorum=0.5", "regex HRD"], add_to=curated, **way)
    hrd = result.constraints[1]
    assert set(hrd.missing) == {name for name, row in curated.items() if "HRD" not in row}
    assert {site.sequence for site in hrd.sites} >= set(new)
    assert cmsa.compare(result, curated | new).sp > 0.9


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        ("regex HRD", "c:5 in column 6"),
        ("anchor a:5,c:5", "c:5 in column 6"),
        ("regex WWW", "no row of"),
        ("regex KPEN\nregex MLV", "contradicts the order"),
    ],
)
def test_a_contradiction_says_where(constraint, message):
    old = {"a": "MLVYHRDL-KPENW", "b": "MLVFHRDI-KPENW", "c": "MLVY-HRDLKPENW"}
    with pytest.raises(cmsa.InfeasibleError, match=message):
        cmsa.align({"new": "MLVYHRDLKPENWWW"}, constraint, add_to=old)


HAS, LACKS = "MKTAYHWCDEFGLLK", "MKTAYAACDEFGLLK"


def test_a_new_row_must_have_a_hard_motif_even_if_it_is_kept_aligned():
    old, new = named("o", [HAS, HAS]), named("n", [HAS, HAS, LACKS])
    with pytest.raises(cmsa.InfeasibleError, match="HWC does not occur in n2"):
        cmsa.align(new, "regex HWC", add_to=old, keep_aligned=True)
    for rule, is_met in (("quorum=0.8", True), ("except=n2", True), ("level=1", False)):
        result = cmsa.align(new, f"regex HWC {rule}", add_to=old, keep_aligned=True)
        checked = cmsa.check(result, f"regex HWC {rule}")
        assert result.constraints[0].satisfied == checked.constraints[0].satisfied == is_met


def test_an_old_row_without_a_motif_draws_a_warning():
    result = cmsa.align({"new": HAS}, "regex HWC", add_to=named("o", [HAS, HAS, LACKS]))
    [warning] = result.warnings
    assert "HWC is met only in part" in warning
    assert warning.endswith("for o2")
