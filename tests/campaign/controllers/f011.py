# SPDX-License-Identifier: GPL-2.0-only
"""The F011, for "--controller f011". A file in this folder defines the names in __all__."""

from random import Random

from disks import BLOCK_BYTES, SWAPPED, ZERO, Geometry, Layout
from faults import (DISK_FAULTS, DRIVE_FAULTS, DRIVE_TRIALS, INTERRUPT_FAULTS, SECTOR_KINDS, STALLS,
                    Aim, Fault, Remedy, between, few_times, lasting_for)
from mfm import decode, encode

__all__ = ["decode", "encode", "geometry", "board", "layouts", "FAULTS", "TRIALS", "SWITCHES",
           "KINDS", "FORMAT_FILL", "PROFILES"]

# From the numbers that the guest reports.
geometry = Geometry

FORMAT_FILL = 0xf6
PROFILES = ("mega65", "c65", "rom", "datasheet")

CBM = Geometry(80, 2, 10, 512, sides=SWAPPED)
LAYOUTS = [
    Layout("cbm1581", CBM, 35, lead_in=32),
    Layout("c65", CBM, 24, interleave=3, lead_in=32, id_gap=26),
    Layout("pc720", Geometry(80, 2, 9, 512), 84),
    Layout("pc360", Geometry(40, 2, 9, 512, double_step=1), 84),
    Layout("st800", Geometry(80, 2, 10, 512), 30, skew=4),
    Layout("adfs640", Geometry(80, 2, 16, 256, first_sector=0), 57),
    Layout("akai800", Geometry(80, 2, 5, 1024), 116),
    Layout("trdos", Geometry(80, 2, 16, 256, sides=ZERO), 54),
]

# Each switch, and its chance of being on when a plan leaves the defaults.
SWITCHES = {"verify": 0.25, "unbuffered": 0.12, "accelerate": 0.7, "buffered_format": 0.4}

# What the controller offers beyond reads and writes of blocks.
KINDS = {"raw-read", "format", "geometry", "detect"}


def bad_bit(aim: Aim) -> str:
    draw = aim.random.randrange
    return f"address={draw(1, 256)} line={draw(8)} value={draw(2)}"


FAULTS = DISK_FAULTS + DRIVE_FAULTS + INTERRUPT_FAULTS + STALLS + [
    Fault("stuck-busy", 8, lambda aim: f"command={aim.random.randint(1, 8)}", passing=True),
    Fault("no-drq", 6, few_times, passing=True),
    Fault("ram", 4, bad_bit, SECTOR_KINDS, remedy=Remedy.REOPEN),
    Fault("dead", 8, lasting_for(0.1, 3000), remedy=Remedy.REOPEN),
]

BUFFERED = (("unbuffered", False), ("accelerate", True), ("buffered_format", True))
TRIALS = DRIVE_TRIALS + [
    Fault("stall", 2, between("on=write-track time=150ms", 0, 2), ("format",), switches=BUFFERED),
    Fault("dead", 6, between("on=read command=4 for=300us", 16, 19), ("track-read",),
          switches=BUFFERED),
]


def layouts(profile: str) -> list[Layout]:
    # The MEGA65's chip cannot show an ID's side, so it is only promised for these.
    if profile == "mega65":
        return [layout for layout in LAYOUTS if layout.name in ("cbm1581", "c65", "pc720")]
    return [layout for layout in LAYOUTS
            if profile != "rom" or layout.geometry.sector_bytes == BLOCK_BYTES]


def board(profile: str, random: Random) -> tuple[list[str], dict[int, str]]:
    """Options for tests/vm, and the drives with the keys of each."""
    if profile == "mega65":
        return ["--chip", profile], {0: "", 1: ""}
    options = ["--chip", profile, "--revision", random.choice("abcdddd")]
    drives = {0: "", 1: random.choice(("", "", ",pc"))}
    if random.random() < 0.3:
        drives[random.randrange(2, 8)] = ""
    return options, drives
