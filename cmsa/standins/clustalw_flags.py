"""ClustalW's flags: those that cmsa honours, and what to use in place of the others."""

HONOURED = frozenset(
    """INFILE OUTFILE OUTPUT OUTORDER TYPE ALIGN QUIET GAPOPEN GAPEXT MATRIX DNAMATRIX NEWTREE
    USETREE CONVERT PROFILE1 PROFILE2 PROFILE SEQUENCES BATCH SEQNOS CASE""".split()
)

HELP = frozenset(["HELP", "CHECK", "OPTIONS", "FULLHELP"])

_ADVICE = {
    "TREE BOOTSTRAP OUTPUTTREE SEED KIMURA TOSSGAPS BOOTLABELS PIM":
        "cmsa infers no phylogeny; give the alignment to a program such as FastTree or IQ-TREE",
    "QUICKTREE KTUPLE TOPDIAGS WINDOW PAIRGAP SCORE PWMATRIX PWDNAMATRIX PWGAPOPEN PWGAPEXT "
    "CLUSTERING MAXDIV":
        "leave it out, or bring your own guide tree with -USETREE",
    "NEWTREE1 NEWTREE2 USETREE1 USETREE2":
        "leave it out; profiles are merged without a guide tree",
    "GAPDIST NOPGAP NOHGAP HGAPRESIDUES NOVGAP":
        "set the gap costs with -GAPOPEN and -GAPEXT",
    "ENDGAPS":
        "use 'cmsa align --end-gaps'",
    "NEGATIVE TRANSWEIGHT":
        "give the scores that you want in a file, with -MATRIX or -DNAMATRIX",
    "ITERATION NUMITER NOWEIGHTS":
        "leave it out; with no scoring flag, cmsa uses its most accurate method",
    "NOSECSTR1 NOSECSTR2 SECSTROUT HELIXGAP STRANDGAP LOOPGAP TERMINALGAP HELIXENDIN HELIXENDOUT "
    "STRANDENDIN STRANDENDOUT":
        "pin what the structure tells you with --anchor",
    "RANGE":
        "cut the alignment with 'cmsa view --columns'",
    "SEQNO_RANGE":
        "find positions with 'cmsa view --position'",
    "DEBUG":
        "leave it out",
    "STATS":
        "use 'cmsa align --report'",
    "MAXSEQLEN":
        "limit the job with --max-memory",
    "INTERACTIVE":
        "cmsa has no menus; give the flags on the command line",
}  # fmt: skip

REFUSED = {name: advice for names, advice in _ADVICE.items() for name in names.split()}


def is_clustalw_flag(word: str) -> bool:
    name = word.removeprefix("-").upper()
    return name in HONOURED or name in REFUSED
