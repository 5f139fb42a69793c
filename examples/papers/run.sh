#!/usr/bin/env bash
# The worked cases of the four papers. Run it from anywhere: examples/papers/run.sh
set -euo pipefail
cd "$(dirname "$0")"
score() { grep -o '"score": [-0-9.]*' | head -n 1; }

echo "Chin et al. (2003): the published alignment of set 0, and the best star under HKH"
cmsa compare ../../data/chin_set0.published.afa
cmsa align ../../data/chin_set0.fasta --residues HKH --method center-star -o /dev/null --report - | score

echo "Tang et al. (2003): merges in Kruskal order, each choosing its own columns"
cmsa align ../../data/chin_set0.fasta --residues HKH --method progressive --guide-tree mst \
    --site-choice score -o /dev/null --report - | score

echo "Lu and Huang (2005): degenerate fragments with mismatches, in linear memory"
cmsa align ../../data/made1.fasta --fragment GCAAAARTAAY --fragment TTTRCAYYAA \
    --mismatch-ratio 0.3 --engine divide-and-conquer --site-choice score -f starred

echo "Peng et al. (2010): the longest common subsequence with 0, 1 and 2 skips"
for skips in 0 1 2; do
    cmsa lcs ccccggaga aggaacccc --residues ag --max-skipped "$skips" | sed -n 1p
done

echo "Chung et al. (2007): candidate occurrences under unit cost, which comes to 9"
cmsa align chung.fasta --occurrences chung.tsv --match-score 0 --mismatch-score -1 \
    --gap-open 0 --gap-extend 1 --end-gaps penalized -o /dev/null --report - | score

echo "The same as they state it: each band is one symbol, and a pair of candidates has its own cost"
cmsa align chung.fasta --occurrences 'chung.tsv inside=free' --occurrence-pairs chung_pairs.tsv \
    --matrix unit.matrix --gap-open 0 --end-gaps penalized -o /dev/null --report - | score
