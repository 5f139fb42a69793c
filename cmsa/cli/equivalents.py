"""What cmsa has for the flags that people bring along from other aligners."""

_CHOOSES = "leave it out: cmsa chooses its method by itself"
_INPUT = "name the input without a flag"

_BY_STAND_IN = {
    "mafft": {
        "--auto --localpair --globalpair --genafpair --6merpair --maxiterate --retree --parttree "
        "--memsave --nomemsave --nofft --large": _CHOOSES,
        "--thread": "use --threads N",
        "--out": "use -o FILE",
        "--clustalout": "use -f clustal",
        "--phylipout": "use -f phylip",
        "--reorder": "use --order tree",
        "--inputorder": "leave it out: rows keep the input's order",
        "--anysymbol --preservecase": "leave it out: letters stay as they are",
        "--nuc": "use --type dna",
        "--amino": "use --type protein",
        "--adjustdirection --adjustdirectionaccurately": "use --strand auto",
        "--add --addfull --addfragments --addlong": "use NEW --add-to ALIGNMENT",
        "--addprofile --seed": "use ALIGNMENT --add-to OTHER --keep-aligned",
        "--keeplength": "use --keep-length",
        "--treein": "use --guide-tree FILE",
        "--treeout": "use --guide-tree-out FILE",
        "--op": "use --gap-open X",
        "--ep": "use --gap-extend X",
        "--bl --aamatrix": "use --matrix NAME",
    },
    "muscle": {
        "-in -align -super5": _INPUT,
        "-out -output -fastaout": "use -o FILE",
        "-clw -clwstrict -clwout": "use -f clustal",
        "-msf -msfout": "use -f msf",
        "-phyi -phys -phyiout -physout": "use -f phylip",
        "-html -htmlout": "use -f html",
        "-maxiters -maxhours -diags -refine": _CHOOSES,
        "-profile -in1 -in2": "use ALIGNMENT --add-to OTHER --keep-aligned",
        "-seqtype": "use --type TYPE",
        "-usetree": "use --guide-tree FILE",
        "-tree1 -tree2": "use --guide-tree-out FILE",
        "-stable": "leave it out: rows keep the input's order",
    },
    "clustalo": {
        "-i --in --infile": _INPUT,
        "--outfile": "use -o FILE",
        "--outfmt": "use -f FORMAT",
        "--infmt": "use --input-format NAME",
        "-t --seqtype": "use --type TYPE",
        "--profile1 --p1": "use NEW --add-to ALIGNMENT",
        "--profile2 --p2": "use ALIGNMENT --add-to OTHER --keep-aligned",
        "--guidetree-in": "use --guide-tree FILE",
        "--guidetree-out": "use --guide-tree-out FILE",
        "--output-order": "use --order tree",
        "--iter --iterations --full --full-iter": _CHOOSES,
        "--force --dealign": "leave it out: that is done anyway",
    },
    "clustalw": {
        "-infile": _INPUT,
        "-outfile": "use -o FILE",
        "-outorder": "use --order tree",
        "-newtree": "use --guide-tree-out FILE",
        "-profile1 -profile2 -sequences": "use NEW --add-to ALIGNMENT",
        "-gapopen": "use --gap-open X",
        "-gapext": "use --gap-extend X",
        "-dnamatrix": "use --matrix NAME",
        "-convert": "use 'cmsa view'",
        "-outputtree -options -fullhelp -quicktree -batch": "leave it out",
    },
}
EQUIVALENTS = {
    flag: (advice, stand_in)
    for stand_in, table in _BY_STAND_IN.items()
    for flags, advice in table.items()
    for flag in flags.split()
}


def equivalent(word: str) -> str | None:
    """The answer to a word of the command line that is another aligner's flag."""
    name = word.partition("=")[0]
    if not (found := EQUIVALENTS.get(name.lower())):
        return None
    advice, stand_in = found
    return (
        f"{name} is a flag of {stand_in}; with 'cmsa align', {advice}. "
        f"Or keep the command line, and run 'cmsa {stand_in}'"
    )
