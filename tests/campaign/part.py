# SPDX-License-Identifier: GPL-2.0-only
"""One part of a campaign: a plan, one boot, and the oracle's verdict."""

import os
import subprocess
import tempfile
from importlib import import_module
from pathlib import Path
from typing import NamedTuple, Optional

from history import History
from oracle import Oracle
from plan import Plan

TOP = Path(__file__).resolve().parents[2]
EXIT_USAGE, EXIT_POWER_LOSS = 2, 137


class Part(NamedTuple):
    controller: str
    theme: str
    seed: int
    operations: int

    def replay(self) -> str:
        return (f"tests/campaign/run --controller {self.controller} --theme {self.theme}"
                f" --seed {self.seed} --operations {self.operations}")


def boot(part: Part, plan: Plan, folder: Path, extra: list[str]) -> subprocess.CompletedProcess:
    lines = [f"insert {drive.number} {next(iter(drive.disks))}" for drive in plan.drives]
    lines.append(f"set seed={part.seed} journal=journal cells=cells")
    command = [str(TOP / "tests/vm"), "--controller", part.controller, *plan.options,
               *(word for line in lines for word in ("--rig", line)),
               "--dir", str(folder), "--timeout", str(300 + part.operations // 2), *extra]
    return subprocess.run([*command, "--", "campaign plan pool"], stdin=subprocess.DEVNULL,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)


def play_in(part: Part, folder: Path, extra: list[str]) -> dict:
    started = sum(os.times()[:4])
    plan = Plan(import_module(f"controllers.{part.controller}"), part.seed, part.operations,
                part.theme)
    images = {name: plan.disk_image(name, layout)
              for drive in plan.drives for name, layout in drive.disks.items()}
    files = {"plan": "".join(f"{step}\n" for step in plan.steps).encode(), "pool": plan.pool,
             "journal": b"", "cells": b"", **images}
    for name, contents in files.items():
        (folder / name).write_bytes(contents)

    guest = boot(part, plan, folder, extra)
    (folder / "output").write_text(guest.stdout)
    if guest.returncode == EXIT_USAGE:
        raise SystemExit(f"the rig did not start:\n{guest.stdout}")
    oracle = Oracle(History(plan, images, folder))
    oracle.judge_files(folder)
    if part.theme == "power":
        oracle.judge_power_loss()
    if guest.returncode != (EXIT_POWER_LOSS if part.theme == "power" else 0) or \
            "campaign: " in guest.stdout:
        trouble = [line for line in guest.stdout.splitlines() if not line.startswith("[")]
        oracle.broken.append(f"promise 4: the boot ended with status {guest.returncode}:"
                             f" {' | '.join(trouble[-10:])}")
    return {"broken": oracle.broken, "counts": oracle.counts, "longest_s": oracle.longest_s,
            "longest_kill_s": oracle.longest_kill_s, "host_s": sum(os.times()[:4]) - started}


def play(part: Part, keep: Optional[Path] = None) -> dict:
    if keep:
        keep.mkdir(parents=True, exist_ok=True)
        return play_in(part, keep, ["--dmesg", "--keep", str(keep)])
    with tempfile.TemporaryDirectory(prefix="f011-campaign.") as folder:
        return play_in(part, Path(folder), [])
