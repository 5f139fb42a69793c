"""The protein chains of a PDB or mmCIF file: the C-alpha atoms of its first model.

mmCIF goes through Biopython's parser. PDB's fixed columns are sliced here, since importing
`Bio.PDB` takes longer than aligning a small family by structure.
"""

import io
import math
import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from Bio.Data.PDBData import protein_letters_3to1_extended

from cmsa.core.chain import Chain, Origin, bonded
from cmsa.core.errors import InputError
from cmsa.io.textfile import TextFile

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

_IS_MMCIF = re.compile(r"(?:\s*+#[^\n]*+\n)*+\s*+data_")
_PDB_ATOM = re.compile(r"^(?:ATOM|HETATM)", re.MULTILINE)
_PDB_C_ALPHA = re.compile(r"\n(?:ATOM..|HETATM).{6}(?: CA |CA  |  CA)[^\n]*")
_EXPERIMENT = re.compile(r"\n(?:EXPDTA|_exptl\.method) +(?!\W*+(?i:theor|predic|comput))")
_PREDICTION = re.compile("ALPHAFOLD|AlphaFold|ESMFOLD|pLDDT|PLDDT|_ma_qa_metric")


class _Atom(NamedTuple):
    chain: str
    number: int
    insertion: str
    is_alternate: bool
    residue: str
    is_hetero: bool
    position: tuple[float, ...]
    occupancy: float
    b_factor: float
    part: int = 0
    """Where chains have no labels, how many TER lines come before it."""


def stem_of(file: str) -> str:
    name = Path(file).name
    bare = STRUCTURE_SUFFIX.sub("", name)
    return (Path(re.sub(_PACKED, "", name)).stem if bare == name else bare) or name


def read_chains(file: TextFile) -> list[Chain]:
    """In the file's order. Ligands, water and nucleic acids are passed over."""
    read = _read_mmcif if _IS_MMCIF.match(file.text) else _read_pdb
    atoms, deposited = read(file)
    origin: Origin = "unstated"
    if _EXPERIMENT.search("\n" + file.text):
        origin = "experiment"
    elif _PREDICTION.search(file.text):
        origin = "prediction"
    return [
        Chain(
            file.name, stem_of(file.name), own[0].chain, "".join(map(_letter, own)),
            np.array([atom.number for atom in own]),
            np.array([atom.position for atom in own], np.float32),
            np.array([atom.b_factor for atom in own], np.float32),
            origin, deposited.get(own[0].chain, ""),
        )
        for own in filter(None, map(_without_ligands, _by_chain(atoms)))
    ]  # fmt: skip


def _letter(atom: _Atom) -> str:
    simulated = None if atom.is_hetero else _SIMULATED.get(atom.residue)
    return simulated or _LETTERS.get(atom.residue, "X")


def _by_chain(atoms: Iterable[_Atom]) -> list[list[_Atom]]:
    """One atom for each residue: of alternate locations, the most occupied."""
    chains: list[dict[tuple[int, str], _Atom]] = []
    current: dict[tuple[str, int], dict[tuple[int, str], _Atom]] = {}
    for atom in atoms:
        if atom.residue in _CALCIUM:
            continue
        label, key = (atom.chain, atom.part), (atom.number, atom.insertion)
        rival = (own := current.get(label, {})).get(key)
        is_copy = rival and (atom.is_alternate or rival.is_alternate or rival == atom)
        if rival and not is_copy and (last := next(reversed(own)))[0] == atom.number:
            # Some programs drop insertion codes, or the marks of alternate locations.
            is_copy = math.dist(own[last].position, atom.position) < _SAME_PLACE
            key, rival = (last, own[last]) if is_copy else ((atom.number, f"+{len(own)}"), None)
        if rival and is_copy and atom.occupancy <= rival.occupancy:
            continue
        # Where chains have no labels, numbers that start again show that another has begun.
        if label not in current or (rival and not is_copy):
            current[label] = {}
            chains.append(current[label])
        current[label][key] = atom
    return [list(chain.values()) for chain in chains]


def _without_ligands(atoms: list[_Atom]) -> list[_Atom]:
    """A HETATM residue is a modified one if it is bonded into the chain, and else a ligand."""
    if not any(atom.residue in _LETTERS or atom.residue in _SIMULATED for atom in atoms):
        return []
    links = [False, *bonded(np.array([atom.position for atom in atoms], np.float32)), False]
    return [atom for k, atom in enumerate(atoms) if not atom.is_hetero or links[k] or links[k + 1]]


def _position(*texts: str) -> tuple[float, ...]:
    position = tuple(map(float, texts))
    if not all(abs(value) < _FARTHEST for value in position):
        raise ValueError
    return position


def _optional(text: str) -> float:
    try:
        return value if math.isfinite(value := float(text)) else 0.0
    except ValueError:
        return 0.0


def _number(text: str) -> int:
    """Past 9999, PDB files number residues in base 36 or 16; only their differences matter."""
    text = text.strip()
    return int(text, 36) if text.isalnum() and not text.isdecimal() else int(text)


def _deposited(names: Mapping[str, list[str]]) -> dict[str, str]:
    return {key: "".join(_LETTERS.get(name, "X") for name in own) for key, own in names.items()}


def _read_pdb(file: TextFile) -> tuple[list[_Atom], dict[str, str]]:
    first = _PDB_ATOM.search(file.text)
    if first is None:
        raise InputError(
            f"{file.name} is not a PDB or mmCIF file: it has no ATOM lines; "
            "download the structure again in one of those formats"
        )
    text = "\n" + file.text
    end = text.find("\nENDMDL", first.start())
    last = text.rfind("\n", 0, -1)
    if end < 0 and _PDB_ATOM.match(text, last + 1) and len(text[last + 1 :].rstrip()) < 54:
        raise _short_atom(file, text.count("\n", 0, last + 1))
    atoms = []
    # SEQRES, if it names no chain either, says that there is only one.
    is_one = "\nSEQRES" in text[: first.start() + 1]
    breaks = [] if is_one else [found.start() for found in re.finditer(r"\nTER\b", text)]
    for found in _PDB_C_ALPHA.finditer(text, first.start(), len(text) if end < 0 else end):
        line = found[0][1:]
        try:
            if len(line.rstrip()) < 54:
                raise ValueError
            atom = _Atom(
                line[21].strip(), _number(line[22:26]), line[26],
                line[16] != " ", line[17:20].strip(), line[0] == "H",
                _position(line[30:38], line[38:46], line[46:54]), _optional(line[54:60]),
                _optional(line[60:66]), bisect(breaks, found.start()) if line[21] == " " else 0,
            )  # fmt: skip
        except ValueError:
            raise _short_atom(file, text.count("\n", 0, found.start() + 1)) from None
        atoms.append(atom)
    names = defaultdict[str, list[str]](list)
    for line in re.findall(r"\n(SEQRES.{13,})", text[: first.start() + 1]):
        names[line[11].strip()] += line[19:70].split()
    return atoms, _deposited(names)


def _short_atom(file: TextFile, line: int) -> InputError:
    return InputError(
        f"{file.name}, line {line}: this atom lacks a residue number in columns 23-26 "
        "or coordinates in columns 31-54; is the file cut short, or its spacing changed?"
    )


def _read_mmcif(file: TextFile) -> tuple[list[_Atom], dict[str, str]]:
    from Bio.PDB.MMCIF2Dict import MMCIF2Dict

    try:
        items = MMCIF2Dict(io.StringIO(_without_other_atoms(file.text)))
        return _mmcif_atoms(items), _mmcif_sequences(items)
    except KeyError as error:
        problem = f"it lacks {error.args[0]}"
    except (ValueError, ZeroDivisionError, IndexError):
        problem = "it is cut short or damaged"
    raise InputError(
        f"{file.name} cannot be read as an mmCIF structure: {problem}; download or write it again"
    )


def _without_other_atoms(text: str) -> str:
    """Tokenising is slow, so first drop the lines that are plainly one whole atom, and not CA."""
    fields = text.count("\n_atom_site.")
    return "\n".join(
        line
        for line in text.split("\n")
        if "CA" in line or not line.startswith(("ATOM ", "HETATM ")) or len(line.split()) != fields
    )


def _column(items: Mapping[str, list[str]], *names: str, default: str | None = None) -> list[str]:
    """The first of these columns of `_atom_site` that is filled in."""
    given = [items[key] for name in names if (key := f"_atom_site.{name}") in items]
    if not given and default is None:
        raise KeyError(f"_atom_site.{names[0]}")
    if not given:
        return [default or ""] * len(items["_atom_site.Cartn_x"])
    return next((column for column in given if set(column) - {"?", "."}), given[0])


def _mmcif_atoms(items: Mapping[str, list[str]]) -> list[_Atom]:
    models = _column(items, "pdbx_PDB_model_num", default="1")
    table = zip(
        models,
        _column(items, "label_atom_id", "auth_atom_id"),
        _column(items, "auth_asym_id", "label_asym_id"),
        _column(items, "auth_seq_id", "label_seq_id"),
        _column(items, "pdbx_PDB_ins_code", default="?"),
        _column(items, "label_alt_id", default="."),
        _column(items, "label_comp_id", "auth_comp_id"),
        _column(items, "group_PDB", default="ATOM"),
        _column(items, "occupancy", default="1"),
        _column(items, "B_iso_or_equiv", default="0"),
        *(_column(items, f"Cartn_{axis}") for axis in "xyz"),
        strict=True,
    )
    return [
        _Atom(
            chain.strip("?."), int(number), insertion, alternate not in "?.", residue,
            group == "HETATM", _position(*xyz), _optional(occupancy), _optional(b_factor),
        )
        for model, name, chain, number, insertion, alternate, residue, group, occupancy, b_factor,
        *xyz in table
        if model == models[0] and name == "CA" and number not in "?."
    ]  # fmt: skip


def _mmcif_sequences(items: Mapping[str, list[str]]) -> dict[str, str]:
    names: dict[str, dict[str, str]] = defaultdict(dict)
    listed = (items.get(f"_entity_poly_seq.{name}", []) for name in ("entity_id", "num", "mon_id"))
    for entity, number, residue in zip(*listed, strict=False):
        names[entity].setdefault(number, residue)  # a mixture lists its position twice
    sequences = _deposited({entity: list(own.values()) for entity, own in names.items()})
    chains = _column(items, "auth_asym_id", "label_asym_id")
    entities = _column(items, "label_entity_id", default="?")
    return {
        chain: sequences[entity]
        for chain, entity in zip(chains, entities, strict=True)
        if entity in sequences
    }
