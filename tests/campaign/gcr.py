# SPDX-License-Identifier: GPL-2.0-only
"""The Commodore 900's GCR: the oracle's own decoder, and the encoder that makes its disks."""

import re
from functools import lru_cache, reduce
from operator import xor
from typing import Optional

from disks import BLOCK_BYTES, Layout, Sector, Track

HALVES = ("01010 01011 10010 10011 01110 01111 10110 10111"
          " 01001 11001 11010 11011 01101 11101 11110 10101").split()
CODES = [high + low for high in HALVES for low in HALVES]
BYTES = {code: byte for byte, code in enumerate(CODES)}
BYTE_CELLS = 10
SYNC, SYNC_END = "1" * 40, re.compile("1111111111(?=0)")
DATA_MARK = 0x88
DATA_WITHIN_CELLS = 32 * BYTE_CELLS
WRAP_CELLS = 600 * BYTE_CELLS  # a sector may cross the index
# By the sectors on a track: its cells, at 6 MHz over 13 to 16 for 200 ms.
TRACK_CELLS = {16 - zone: 1200000 // (13 + zone) for zone in range(4)}
SIZE_CODE = 2


def with_parity(value: int, bit: int) -> int:
    return value | bit * (bin(value).count("1") % 2)


def spell(data: bytes) -> str:
    return "".join(map(CODES.__getitem__, data))


@lru_cache(maxsize=2048)
def data_field(cells: str) -> tuple[bytes, bool]:
    found = [BYTES.get(cells[at:at + BYTE_CELLS]) for at in range(0, len(cells), BYTE_CELLS)]
    data = bytes(byte or 0 for byte in found)
    return data[:-1], None not in found and not reduce(xor, data)


def sector_at(cells: str, at: int) -> Optional[Sector]:
    number, track = (BYTES.get(cells[start:start + BYTE_CELLS]) for start in (at, at + BYTE_CELLS))
    if number is None or track is None or number != with_parity(number & 0xf, 0x10) or \
            track != with_parity(track & 0x7f, 0x80):
        return None
    sector_id = track & 0x7f, 0, number & 0xf, SIZE_CODE
    sync = SYNC_END.search(cells, at, at + DATA_WITHIN_CELLS)
    if not sync or not cells.startswith(CODES[DATA_MARK], sync.end()):
        return Sector(sector_id, None, False)
    start = sync.end() + BYTE_CELLS
    return Sector(sector_id, *data_field(cells[start:start + (BLOCK_BYTES + 1) * BYTE_CELLS]))


def decode(cells: str) -> Track:
    # Start outside a sync, so that one which crosses the index is found once.
    start = max(cells.find("0"), 0)
    cells = cells[start:] + cells[:start]
    wrapped = cells + cells[:WRAP_CELLS]
    sectors = (sector_at(wrapped, sync.end())
               for sync in SYNC_END.finditer(wrapped, 0, len(cells) + 1))
    return tuple(sector for sector in sectors if sector)


def encode(layout: Layout, sectors: list[Sector]) -> bytes:
    """A track's cells, eight to a byte."""
    cells = ""
    for (track, _, number, _), data, good in sectors:
        cells += SYNC + spell(bytes([with_parity(number, 0x10), with_parity(track, 0x80)]))
        cells += spell(bytes(layout.id_gap))
        if data is None:
            cells += spell(bytes(BLOCK_BYTES + 6))
        else:
            cells += SYNC + spell(bytes([DATA_MARK, *data, reduce(xor, data) ^ (not good)]))
        cells += spell(bytes(layout.data_gap))
    length = TRACK_CELLS[len(sectors)] // 8
    cells += spell(bytes(length - len(cells) // BYTE_CELLS))
    return int(cells[:8 * length], 2).to_bytes(length, "big")
