"""The protein chains of PDB and mmCIF files: the C-alpha atoms of their first models."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from Bio.Data.PDBData import protein_letters_3to1_extended

from cmsa.core.chain import Chain, Origin, bonded
from cmsa.core.errors import InputError
from cmsa.core.options import Structures
from cmsa.io.textfile import TextFile, read_text

if TYPE_CHECKING:
    import gemmi

_PACKED = r"(?:\.(?:gz|bz2|xz|zst|zip))*$"
STRUCTURE_SUFFIX = re.compile(rf"(?i)\.(?:pdb\d*|ent|(?:mm|b)?cif|pdbx){_PACKED}")

_LETTERS = {name.strip(): letter for name, letter in protein_letters_3to1_extended.items()}
_LETTERS |= {"SEC": "U", "PYL": "O", "ASX": "B", "GLX": "Z", "UNK": "X"}
# Amber's and CHARMM's protonation states. As HETATM, these names are other compounds.
_SIMULATED = dict.fromkeys(("HID", "HIE", "HIP", "HSD", "HSE", "HSP"), "H") | {
    "CYX": "C", "CYM": "C", "ASH": "D", "GLH": "E", "LYN": "K",
}  # fmt: skip
_CALCIUM = ("CA", "CAL", "CA2")
_SAME_PLACE = 2.5  # Å; neighbours in a chain lie 2.8 or more apart
_FARTHEST = 1e5  # Å; a virus spans a hundredth of that
_PDB_COLUMNS = 76
"""Beyond them, files from before 1996 have a line number where gemmi expects a charge."""

_IS_MMCIF = re.compile(r"(?:\s*+#[^\n]*+\n)*+\s*+(?i:data_)")
_COMPUTED = re.compile(r"(?i)theor|predic|comput")
_REFINED = re.compile(
    r"\n(?:REMARK .*(?:(?:RESOLUTION|R VALUE).*\d\.\d|STARTING MODEL)"
    r"|_refine\.ls_|_pdbx_initial_refinement_model\.|_em_3d_reconstruction\.)"
)
_PREDICTOR = re.compile(
    r"(?i)alphafold|colabfold|esmfold|plddt|_ma_qa_metric|relaxed_(?:rank|model)|\bAF-\w+-F\d"
)


class _Atom(NamedTuple):
    """A C-alpha atom, with what is needed of its residue."""

    serial: int
    number: int
    insertion: str
    letter: str
    """Empty for a compound that is no known amino acid."""
    is_hetero: bool
    is_alternate: bool
    position: "gemmi.Position"
    occupancy: float
    b_factor: float
    shares_b_factor: bool
    """Whether its residue has other atoms, and all have this B-factor."""


def read_structures(path: str) -> Structures:
    """A file, or those of a folder and its subfolders that are named as structures."""
    chains, without_protein, digest = [], [], hashlib.sha256()
    for name in _files_in(path) if path and Path(path).is_dir() else [path]:
        if _is_binary(name):
            raise InputError(f"{name} is BinaryCIF; download the structure as mmCIF or PDB")
        file = read_text(name)
        digest.update(file.sha256.encode())
        found = read_chains(file)
        chains += found
        without_protein += [] if found else [file.name]
    return Structures(path, digest.hexdigest(), tuple(chains), tuple(without_protein))


def _files_in(folder: str) -> list[str]:
    # Hidden files, such as the Finder's ._1abc.pdb, hold no structures.
    found = [
        str(path)
        for path in sorted(Path(folder).rglob("*"))
        if STRUCTURE_SUFFIX.search(path.name)
        and not path.is_dir()
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]
    if not found:
        raise InputError(
            f"{folder} holds no structures: no file's name ends in .pdb, .ent, .cif or .mmcif, "
            "perhaps followed by .gz; name the files one by one, or rename them"
        )
    # A download often has each structure in every format.
    readable = {stem_of(name) for name in found if not _is_binary(name)}
    return [name for name in found if not (_is_binary(name) and stem_of(name) in readable)]


def _is_binary(name: str) -> bool:
    suffix = STRUCTURE_SUFFIX.search(name)
    return suffix is not None and suffix[0].lower().startswith(".bcif")


def stem_of(file: str) -> str:
    name = Path(file).name
    bare = STRUCTURE_SUFFIX.sub("", name)
    return (Path(re.sub(_PACKED, "", name)).stem if bare == name else bare) or name


def read_chains(file: TextFile) -> list[Chain]:
    """In the file's order. Ligands, water and nucleic acids are passed over."""
    structure = _structure(file)
    origin, chains = _origin(structure, file), []
    for chain in structure[0]:
        for atoms in filter(None, map(_without_ligands, _split(_c_alphas(chain)))):
            chains.append(
                Chain(
                    file.name, stem_of(file.name), chain.name,
                    "".join(atom.letter or "X" for atom in atoms),
                    np.array([atom.number for atom in atoms]),
                    "".join(atom.insertion for atom in atoms),
                    np.array([atom.position.tolist() for atom in atoms], np.float32),
                    np.nan_to_num(np.array([atom.b_factor for atom in atoms], np.float32)),
                    bool(np.median([atom.shares_b_factor for atom in atoms])), origin,
                    _deposited(structure, chain),
                )
            )  # fmt: skip
    if not all((abs(chain.positions) < _FARTHEST).all() for chain in chains):
        raise InputError(f"{file.name} has an atom without coordinates; write it again")
    return chains


def _structure(file: TextFile) -> "gemmi.Structure":
    import gemmi

    is_mmcif = _IS_MMCIF.match(file.text)
    try:
        if is_mmcif:
            # Refinement programs add a block for each ligand.
            blocks = gemmi.cif.read_string(file.text)
            with_atoms = (block for block in blocks if block.find_values("_atom_site.Cartn_x"))
            structure = gemmi.make_structure_from_block(next(with_atoms, blocks[0]))
        else:
            # Only TER tells unlabelled chains apart, unless SEQRES says that there is one.
            is_one = "SEQRES" in file.text
            structure = gemmi.read_pdb_string(
                file.text, _PDB_COLUMNS, split_chain_on_ter=not is_one
            )
    except (RuntimeError, ValueError) as error:
        problem = str(error).splitlines()[0].replace("string:", "line ").rstrip(":")
        raise InputError(
            f"{file.name} is cut short or damaged ({problem}); download or write it again"
        ) from None
    if not len(structure) or not len(structure[0]):
        lacking = "no _atom_site with the obligatory columns" if is_mmcif else "no ATOM lines"
        raise InputError(
            f"{file.name} is not a PDB or mmCIF structure: it has {lacking}; "
            "download the structure again in one of those formats"
        )
    if any(chain.name for chain in structure[0]):
        structure.merge_chain_parts()
    return structure


def _origin(structure: "gemmi.Structure", file: TextFile) -> Origin:
    """An experiment may name a predictor too, as the source of its starting model."""
    method = dict(structure.info).get("_exptl.method", "")
    if (method and not _COMPUTED.search(method)) or _REFINED.search("\n" + file.text):
        return "experiment"
    header = file.text[: file.text.find("\nATOM ")]
    is_named = _PREDICTOR.search(f"{Path(file.name).name}\n{header}") or "_ma_qa_" in file.text
    return "prediction" if is_named and not structure.cell.is_crystal() else "unstated"


def _deposited(structure: "gemmi.Structure", chain: "gemmi.Chain") -> str:
    """The chain's whole sequence, by SEQRES or _entity_poly_seq."""
    for entity in structure.entities:
        is_its = chain[0].subchain in entity.subchains or (
            not entity.subchains and entity.name == chain.name
        )
        if is_its and entity.full_sequence:
            # A mixture lists its residues with commas between them.
            return "".join(_LETTERS.get(names.split(",")[0], "X") for names in entity.full_sequence)
    return ""


def _c_alphas(chain: "gemmi.Chain") -> Iterator[_Atom]:
    for residue in (each for each in chain if each.name not in _CALCIUM):
        is_hetero, seqid = residue.het_flag == "H", residue.seqid
        letter = (not is_hetero and _SIMULATED.get(residue.name)) or _LETTERS.get(residue.name, "")
        atoms = list(residue)
        is_level = len(atoms) > 1 and len({atom.b_iso for atom in atoms}) == 1
        for atom in (each for each in atoms if each.name == "CA" and seqid.num is not None):
            yield _Atom(
                atom.serial, seqid.num or 0, seqid.icode, letter, is_hetero, atom.has_altloc(),
                atom.pos, atom.occ, atom.b_iso, is_level,
            )  # fmt: skip


def _split(atoms: Iterator[_Atom]) -> list[list[_Atom]]:
    """One atom for each residue, and a new chain wherever the numbers start again."""
    chains: list[list[_Atom]] = [[]]
    seen: set[tuple[int, str]] = set()
    # gemmi takes residues of the same chain, number and name for one.
    listed = list(atoms)
    numbers = [(atom.number, atom.insertion) for atom in listed if not atom.is_alternate]
    if len(set(numbers)) < len(numbers):
        listed.sort(key=lambda atom: atom.serial)
    for atom in listed:
        key, chain = (atom.number, atom.insertion), chains[-1]
        if chain and key == (chain[-1].number, chain[-1].insertion):
            # Some programs drop insertion codes, or the marks of alternate locations.
            if atom.is_alternate or atom.position.dist(chain[-1].position) < _SAME_PLACE:
                chain[-1] = max(chain[-1], atom, key=lambda each: each.occupancy)
                continue
        elif key in seen:
            if atom.is_alternate:
                continue
            chains.append([])
            seen.clear()
        chains[-1].append(atom)
        seen.add(key)
    return chains


def _without_ligands(atoms: Sequence[_Atom]) -> list[_Atom]:
    """A HETATM residue is a modified one if it is bonded into the chain, and else a ligand."""
    if not any(atom.letter for atom in atoms):
        return []
    links = [False, *bonded(np.array([atom.position.tolist() for atom in atoms])), False]
    return [atom for k, atom in enumerate(atoms) if not atom.is_hetero or links[k] or links[k + 1]]
