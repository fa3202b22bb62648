# SPDX-License-Identifier: GPL-2.0-only
"""One part of a campaign: a plan, one boot, and the oracle's verdict."""

import os
import subprocess
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Optional

from history import History
from oracle import Oracle
from plan import Part, Plan

TOP = Path(__file__).resolve().parents[2]
EXIT_USAGE, EXIT_POWER_LOSS = 2, 137


def boot(part: Part, plan: Plan, folder: Path) -> subprocess.CompletedProcess:
    lines = [f"insert {drive.number} {next(iter(drive.disks))}" for drive in plan.drives]
    lines.append(f"set seed={part.seed} journal=journal cells=cells")
    machine = [str(TOP / "tests/host/vm")] if part.on_host else [
        str(TOP / "tests/vm"), "--kernel", part.kernel, "--bus", part.bus, "--keep", ".", "--dmesg",
        "--timeout", str(300 + part.operations // 2)]
    command = [*machine, "--controller", part.controller, *plan.options,
               *(word for line in lines for word in ("--rig", line)), "--", "campaign plan pool"]
    return subprocess.run(command, cwd=folder, env=os.environ | {"F011_DMESG": "1"},
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True, check=False)


def record(part: Part, plan: Plan, images: dict[str, bytes], folder: Path) -> None:
    files = {"plan": "".join(f"{step}\n" for step in plan.steps).encode(), "pool": plan.pool,
             "journal": b"", "cells": b"", **images}
    for name, contents in files.items():
        (folder / name).write_bytes(contents)
    started = sum(os.times()[:4])
    guest = boot(part, plan, folder)
    (folder / "output").write_text(guest.stdout)
    if guest.returncode == EXIT_USAGE or guest.returncode < 0:
        raise SystemExit(f"the rig did not start, or was stopped:\n{guest.stdout}")
    (folder / "ended").write_text(f"{guest.returncode} {sum(os.times()[:4]) - started:.1f}\n")


def judge(part: Part, plan: Plan, images: dict[str, bytes], folder: Path) -> dict:
    status, host_s = (folder / "ended").read_text().split()
    oracle = Oracle(History(plan, images, folder), folder)
    trouble = [line for line in (folder / "output").read_text().splitlines()
               if line.startswith(("violation: ", "vm: ", "campaign: ")) or "WARNING" in line]
    if int(status) != (EXIT_POWER_LOSS if plan.loses_power else 0) or \
            any(line.startswith("campaign: ") for line in trouble):
        oracle.broken.append(f"the boot ended with status {status}: {' | '.join(trouble[-10:])}")
    return {"chip": plan.chip, "broken": oracle.broken, "counts": oracle.counts,
            "longest_s": oracle.longest_s, "longest_kill_s": oracle.longest_kill_s,
            "host_s": float(host_s)}


def play(part: Part, folder: Optional[Path] = None, resume: bool = False) -> dict:
    """With @resume, a boot that has ended in @folder is only judged again."""
    if not folder:
        with tempfile.TemporaryDirectory(prefix="f011-campaign.") as name:
            return play(part, Path(name))
    folder.mkdir(parents=True, exist_ok=True)
    plan = Plan(import_module(f"controllers.{part.controller}"), part)
    images = plan.disk_images()
    if not resume or not (folder / "ended").exists():
        record(part, plan, images, folder)
    return judge(part, plan, images, folder)
