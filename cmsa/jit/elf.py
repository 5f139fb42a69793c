"""Links one x86-64 ELF object into this process, since loading LLVM takes an eighth of a small run.

Kernels are compiled in the large code model, where every reference is a 64-bit address. So the
file is mapped as it is, and those addresses are filled in. The layouts are the System V ABI's.
"""

import ctypes
import mmap
import struct
from collections import namedtuple
from collections.abc import Iterator
from typing import Any

_HEADER = struct.Struct("<6s12xH20xQ12xH")
"""The class and byte order, the machine, and the place and number of the sections."""
_ELF64, _X86_64 = b"\x7fELF\x02\x01", 62
_SECTION, _SYMBOL, _RELOCATION = map(struct.Struct, ("<4xIQ8xQQIIQ8x", "<I2xHQ8x", "<QIIq"))
_ADDRESS = struct.Struct("<Q")
_SYMBOL_TABLE, _RELOCATIONS = 2, 4
_WRITABLE, _LOADED = 1, 2
_ABSOLUTE_64 = 1

_Section = namedtuple("_Section", "kind flags offset size link info alignment")
_process = ctypes.CDLL(None)
_mapped: list[mmap.mmap] = []


def link(code: bytes, symbol: str) -> int:
    """The function's address, or 0 if the object needs more than is done here."""
    magic, machine, first, count = _HEADER.unpack_from(code)
    if (magic, machine) != (_ELF64, _X86_64):
        return 0
    sections = [_Section(*each) for each in _entries(code, _SECTION, first, count * _SECTION.size)]
    loaded = [each for each in sections if each.flags & _LOADED]
    if any(each.flags & _WRITABLE or each.offset % max(each.alignment, 1) for each in loaded):
        return 0
    image = mmap.mmap(-1, len(code), mmap.MAP_PRIVATE)
    image[:] = code
    base = ctypes.addressof(ctypes.c_char.from_buffer(image))
    names, addresses = zip(*_symbols(code, sections, base), strict=True)
    for table in (each for each in sections if each.kind == _RELOCATIONS):
        for place, kind, number, addend in _entries(code, _RELOCATION, table.offset, table.size):
            if kind != _ABSOLUTE_64 or not addresses[number]:
                return 0
            at = sections[table.info].offset + place
            _ADDRESS.pack_into(image, at, addresses[number] + addend)
    pages = ctypes.c_void_p(base), ctypes.c_size_t(len(code))
    if symbol not in names or _process.mprotect(*pages, mmap.PROT_READ | mmap.PROT_EXEC):
        return 0
    _mapped.append(image)
    return int(addresses[names.index(symbol)])


def _entries(code: bytes, layout: struct.Struct, offset: int, size: int) -> Iterator[Any]:
    return layout.iter_unpack(code[offset : offset + size])


def _symbols(code: bytes, sections: list[_Section], base: int) -> Iterator[tuple[str, int]]:
    """Each one's name and address, which is 0 if neither the object nor the process defines it."""
    [table] = (each for each in sections if each.kind == _SYMBOL_TABLE)
    for offset, section, value in _entries(code, _SYMBOL, table.offset, table.size):
        start = sections[table.link].offset + offset
        name = code[start : code.index(0, start)].decode()
        if 0 < section < len(sections):
            yield name, base + sections[section].offset + value
        else:
            function = getattr(_process, name, None) if name and not section else None
            yield name, ctypes.cast(function, ctypes.c_void_p).value or 0 if function else 0
