"""Options combined at random: `check` agrees with `align`, the other commands take what it
wrote, and the input's order does not matter."""

import json
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest
from Bio.Data.CodonTable import standard_dna_table
from Bio.Seq import reverse_complement, translate
from hypothesis import given

from tests.conftest import read_fasta
from tests.oracles.cases import randoms
from tests.running import cmsa

CODONS = sorted(standard_dna_table.forward_table)
METHODS = ["auto"] * 4 + ["consistency", "large", "progressive", "genomes", "center-star"]
KEYS = [""] * 4 + [" quorum=0.5", " quorum=0", " level=1", " gain=20", " except=n0"]


class Case(NamedTuple):
    new: dict[str, str]
    rules: list[str]
    """The words of the constraints."""
    options: list[str]


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, records):
    Path(name).write_text("".join(f">{header}\n{text}\n" for header, text in records.items()))
    return name


def descendant(random, codons, rate):
    codons = [random.choice(CODONS) if random.random() < rate else codon for codon in codons]
    for _ in range(random.randint(0, 2)):
        at, size = random.randrange(len(codons)), random.randint(1, 4)
        if random.random() < 0.5:
            del codons[at : at + size]
        else:
            codons[at:at] = random.choices(CODONS, k=size)
    return "".join(codons)


def aligned(records, as_codons):
    cmsa("align", write("raw.fa", records), "-o", "raw.afa", *["--codons"] * as_codons).succeeded()
    return read_fasta("raw.afa")


def random_rules(random, ancestor, names):
    """Motifs of the ancestor, in order, which its descendants may have lost; and an anchor."""
    words, size = [], 2 if set(ancestor) - set("ACGT") else 5
    for at in sorted(random.sample(range(len(ancestor) - size), random.randint(0, 2))):
        motif = ancestor[at : at + size]
        pattern = random.choice([motif, motif, f"{motif[0]}.{{0,2}}{motif[1:]}"])
        words += ["--regex", pattern + random.choice(KEYS)]
    if words and random.random() < 0.3:
        words += random.choice([["--unordered"], ["--max-skipped", "1"]])
    if random.random() < 0.2:
        words += ["--anchor", ",".join(f"{name}:{random.randint(4, 6)}" for name in names)]
    return words


def random_case(random):
    codons, rate = random.choices(CODONS, k=random.randint(25, 45)), random.choice([0.02, 0.2])
    kind = random.choice(["protein", "dna", "dna", "codons"])
    spell = translate if kind == "protein" else str

    def family(prefix, count):
        return {f"{prefix}{k}": spell(descendant(random, codons, rate)) for k in range(count)}

    new, options = family("n", random.randint(2, 5)), ["--codons"] * (kind == "codons")
    adding = random.choice([None, None, [], ["--keep-aligned"], ["--keep-length"]])
    if adding is not None:
        old = aligned(family("o", random.randint(1, 3)), kind == "codons")
        options += ["--add-to", write("old.afa", old), *adding]
    if adding == ["--keep-aligned"]:
        new = aligned(new, kind == "codons")
    elif kind != "protein":
        if random.random() < 0.4:
            new["n1"] = reverse_complement(new["n1"])
            options += random.choice([[], ["--strand", "auto"], ["--strand", "given"]])
        if random.random() < 0.3:
            cut = random.randrange(len(new["n1"]))
            new["n1"] = new["n1"][cut:] + new["n1"][:cut]
            options += ["--circular"]
    ancestor = "".join(codons) if kind == "dna" else translate("".join(codons))
    rules = random_rules(random, ancestor, ["n0", "n1" if adding is None else "o0"])
    return Case(new, rules, [*options, "--method", random.choice(METHODS)])


def run(case, output):
    """The report, or None if the job is refused as it may be."""
    words = ["align", write("new.fa", case.new), *case.rules, *case.options, "-o", output]
    print("cmsa", shlex.join(words), case.new)
    ending = cmsa(*words, "--report", "report.json", "--threads", "1")
    if ending.status in (2, 3):
        ending.refused(ending.status)
        return None
    ending.succeeded()
    return json.loads(Path("report.json").read_text())


@given(randoms)
def test_the_other_commands_agree_with_what_align_wrote(random):
    case = random_case(random)
    if (report := run(case, "out.afa")) is None:
        return
    codons = ["--codons"] * ("--codons" in case.options)
    lets_old_rows_off = any("met only in part" in warning for warning in report["warnings"])
    # An anchor counts the input's residues, and the file no longer has them all.
    is_renumbered = "--anchor" in case.rules and any("left out" in w for w in report["warnings"])
    if case.rules and not (lets_old_rows_off or is_renumbered):
        table = cmsa("check", "out.afa", *case.rules, *codons).succeeded().splitlines()[1:]
        verdicts = [line.split("\t")[1] == "yes" for line in table]
        claims = [each["satisfied"] for each in report["constraints"]]
        # Optional motifs may exclude each other, and then either may be the one that is met.
        assert verdicts == claims or (sum(verdicts) == sum(claims) > 0)
    cmsa("view", "out.afa", "-f", "stockholm").succeeded()
    cmsa("trim", "out.afa", "--min-occupancy", "0.1", *codons).succeeded()
    cmsa("realign", "out.afa", "--columns", "4..21", *codons).succeeded()


@given(randoms)
def test_the_order_of_the_input_does_not_change_the_rows(random):
    case = random_case(random)
    if "--add-to" not in case.options:  # or the first record's strand and origin would lead
        case.options.extend(["--reference", "n0"])
    first = run(case, "first.afa")
    shuffled = dict(random.sample(sorted(case.new.items()), len(case.new)))
    second = run(case._replace(new=shuffled), "second.afa")
    assert (first is None) == (second is None)
    if first:
        assert read_fasta("first.afa") == read_fasta("second.afa")
