#!/usr/bin/env bash
# From a UniProt download to each entry's catalytic residues: examples/uniprot/triad.sh [FILE]
# On uniprot.org, search for a family and choose Download, as JSON, XML or text, compressed or not.
set -euo pipefail
entries=${1:-$(dirname "$0")/../../data/proteases.json}

cmsa align "$entries" --pin active-site --site-table - -o proteases.html
