"""Uses every public name, argument and attribute of the first release. Never edit it to pass."""

import pickle

from Bio import SeqIO

import cmsa

records = list(SeqIO.parse("rnases.fa", "fasta"))
family = {record.id: str(record.seq) for record in records}
pair = list(family.items())[:2]
stages = []

result = cmsa.align(
    sequences=records,
    constraints=["residues HKH"],
    add_to=None,
    progress=lambda stage, done, whole: stages.append((stage, done <= whole)),
    order="tree",
    threads=2,
    max_memory=1 << 30,
)
alignment = result.alignment
assert isinstance(result, cmsa.Result)
assert isinstance(cmsa.__version__, str)
assert pickle.loads(pickle.dumps(result)).rows == result.rows
assert stages
assert all(isinstance(stage, str) and within for stage, within in stages)
print([row.replace("-", "") for row in result.rows] == list(family.values()))
print([str(record.seq) for record in result.to_biopython()] == list(result.rows))
print(list(alignment.names), alignment.width == len(result.rows[0]))
print([len(columns) for columns in alignment.columns], result.rows[0][alignment.columns[0][11]])
print([len(own) for own in result.confidence], len(result.column_confidence) == alignment.width)
print(result.optimal, result.type, list(result.reversed), sorted(result.order))
print(isinstance(result.method, str), result.engine, result.guide_tree.count("Seq"))
print(result.score == cmsa.compare(result).score, result.parameters["matrix"])
print(all(isinstance(warning, str) for warning in result.warnings))
for constraint in result.constraints:
    site = constraint.sites[0]
    print(constraint.name, constraint.satisfied, list(constraint.missing), len(constraint.columns))
    print(site.sequence, site.start, site.end, site.text, 0.5 < site.confidence <= 1)
    print((site.first_column, site.last_column) == tuple(constraint.columns))

# Optima, which no later release may change.
for options in (
    {"engine": "full-table", "matrix": "PAM250", "gap_open": 9, "gap_extend": 0.5},
    {"engine": "divide-and-conquer", "match_score": 2, "mismatch_score": -1},
    {"engine": "weighted", "max_skipped": 1, "end_gaps": "penalized", "type": "protein"},
    {"method": "exact", "unordered": True, "mismatch_ratio": 0.25},
):
    best = cmsa.align(pair, "residues H\nfragment NTFV mismatch=1", **options)
    print(best.score, best.optimal, best.engine)

for options in (
    {"method": "consistency", "guide_tree": "upgma"},
    {"method": "large", "plm": False, "plm_model": None},
    {"method": "progressive", "site_choice": "score", "guide_tree": "mst"},
    {"method": "center-star"},
    {"method": "genomes", "guide_tree": "((Seq1,Seq4),(Seq2,Seq3));"},
):
    rows = cmsa.align(records[:4], "regex NTF", **options)
    print(rows.method, cmsa.check(rows, "regex NTF").satisfied)

old = cmsa.align(pair)
print(len(cmsa.align(records[2:4], add_to=old).rows))
print(len(cmsa.align(cmsa.align(records[2:4]).to_biopython(), add_to=old, keep_aligned=True).rows))
cut = cmsa.align(["MKWHHHHCDEF"], add_to={"a": "MKWCDEF", "b": "MKWCDEF"}, keep_length=True)
print(cut.rows[2], cut.alignment.columns[2].tolist().count(-1))
coding = cmsa.align(["ATGAAATGGTTT", "ATGTGGTTT"], codons=True, genetic_code=1)
print([row.replace("---", "") for row in coding.rows])
gene = "ATGGCGTACGTTAGCCTAGGATCCAAGCTTGCATGCCTGCAGGTCGACTCTAGAGGATC"
turned = gene[::-1].translate(str.maketrans("ACGT", "TGCA"))
print(list(cmsa.align([gene, gene, turned], strand="auto").reversed))

found = cmsa.scan(sequences=pair, constraints=cmsa.read_constraints("triad.txt"), type="protein")
print(found.feasible, found.problem, found.placements, list(found.warnings))
print(len(list(found.occurrences())))
checked = cmsa.check(rows={"a": "AC-", "b": "-AC"}, constraints="residues C", type="dna")
print(checked.satisfied, bool(checked.problem), [each.name for each in checked.constraints])
scores = cmsa.compare(
    test={"a": "ACD-", "b": "AC-D"}, reference={"a": "ACD", "b": "ACD"}, gap_open=2
)
print(round(scores.sp, 3), round(scores.tc, 3), scores.score, scores.reference_score)
print(all(isinstance(warning, str) for warning in (*checked.warnings, *scores.warnings)))
common = cmsa.lcs(a="problem", b="algorithm", residues="l", max_skipped=1, longest_first=False)
print(common.text, common.length, list(common.met), list(common.skipped))
print(cmsa.lcs("a b c", "b x c", words=True).length)

for kind, arguments, options in (
    (cmsa.InputError, (["AC1?", ""],), {}),
    (cmsa.UsageError, (pair, "regex ("), {}),
    (cmsa.InfeasibleError, (pair, "regex WWWW"), {}),
    (cmsa.LimitError, (family,), {"max_memory": 1000}),
):
    try:
        cmsa.align(*arguments, **options)
    except cmsa.CmsaError as error:
        print(isinstance(error, kind), error.status)
