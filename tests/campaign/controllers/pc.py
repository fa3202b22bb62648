# SPDX-License-Identifier: GPL-2.0-only
"""A PC's controller, for "--controller pc": the MCS3201's 765 with DMA, and two drives."""

from random import Random

from controllers.mcs3201 import (FAULTS, FORMAT_FILL, KINDS, PROFILES, SWITCHES, TRIALS, decode,
                                 encode, geometry, layouts)

__all__ = ["decode", "encode", "geometry", "board", "layouts", "FAULTS", "TRIALS", "SWITCHES",
           "KINDS", "FORMAT_FILL", "PROFILES"]


def board(profile: str, random: Random) -> tuple[list[str], dict[int, str]]:
    """Options for tests/vm, and the drives with the keys of each."""
    return ["--chip", profile], {0: ",pc", 1: ",pc"}
