# SPDX-License-Identifier: GPL-2.0-only
"""
A seed's workload, as the steps that the guest is to take.

It goes in rounds. In each, up to three processes work on a few cylinders, under
the same switches and faults. Then the faults are cleared, and the next round
must find the drives working. A round that starts with several processes does
not wait for those of the last.
"""

from dataclasses import dataclass, field
from itertools import product
from random import Random
from types import ModuleType
from typing import NamedTuple, Optional

from disks import BLOCK_BYTES, Geometry, Layout, Place, Sector, hfe_image
from faults import POWER_LOSS, SLOWEST_SWAP_MS, WRITES, Aim, Fault, Remedy
from volume import METADATA_BLOCKS, metadata

POOL_BYTES = 1 << 20
# A mark has a checksum for each block read, and those of a large page would not fit in one.
SMALL_PAGE_BLOCKS = 8
FILE_CYLINDERS = 80
# Seeks cost host time, so most work is near the edge.
NEAR_CYLINDERS = 10
FLAWED_CYLINDER = 9
REFORMATTED_CYLINDER = 15
# Each takes a moment to make, and megabytes to keep.
MOST_DAMAGED_DISKS = 8
LONGEST_PEEK_US = 1500000
# A plan sets a switch only to change it, so a driver that starts otherwise breaks a promise.
DEFAULT_SWITCHES = {"verify": True, "read_only": False, "unbuffered": False, "accelerate": True,
                    "buffered_format": False}
# Of the operations. The soak demands half, and some rounds must set switches.
DEFAULT_SHARE = 0.55

# A reread is of the block last read or written, and so tries the track cache.
MIX = {"read": 350, "reread": 270, "write": 330, "raw-read": 42, "cached-read": 4,
       "synced-write": 4}
ROUNDS = {"calm": 330, "faulty": 600, "killing": 30, "formatting": 8, "changing": 8,
          "forbidden": 12, "misdescribed": 4, "reformatting": 3, "resting": 20, "mounting": 12,
          "damaged": 4}
THEMES = {"mixed": list(ROUNDS), "faults": [name for name in ROUNDS if name != "calm"],
          "stalls": ["faulty"], "power": ["calm"], "trials": ["calm"],
          "users": ["mounting", "mounting", "changing", "formatting"], "damage": ["damaged"],
          "formats": ["reformatting", "misdescribed", "formatting", "changing"]}
# The steps that count as operations.
MOUNTED = ("mount", "remount", "file-read", "file-write", "unmount")
OPERATIONS = (*MIX, *MOUNTED, "format", "open", "peek", "geometry", "detect")


class Part(NamedTuple):
    """All that a plan depends on. Without a @chip, the seed chooses the profile."""
    controller: str
    theme: str
    seed: int
    operations: int
    kernel: str
    page_bytes: int
    chip: str = ""
    bus: str = "memory"

    @property
    def on_host(self) -> bool:
        return self.kernel == "host"

    def replay(self) -> str:
        return (f"tests/campaign/run --controller {self.controller} --theme {self.theme}"
                f" --seed {self.seed} --operations {self.operations} --kernel {self.kernel}"
                f" --bus {self.bus}" + (f" --chip {self.chip}" if self.chip else ""))


@dataclass
class Round:
    """Only a fault or a flaw in the disk excuses a failure, except of the kinds in @may_fail."""
    layouts: dict[int, Layout]
    switches: dict[int, dict[str, bool]]
    may_fail: tuple[str, ...] = ()
    faults: dict[str, tuple[Fault, str]] = field(default_factory=dict)


@dataclass
class Step:
    number: int
    process: int
    kind: str
    drive: int
    arguments: tuple
    round: Round
    kill_after_us: int = 0

    def __str__(self) -> str:
        return " ".join(map(str, (self.number, self.process, self.kill_after_us, self.kind,
                                  self.drive, *self.arguments)))


@dataclass
class Drive:
    number: int
    disks: dict[str, Layout]
    disk: str
    layout: Layout
    switches: dict[str, bool] = field(default_factory=DEFAULT_SWITCHES.copy)
    cylinders: range = range(3)
    last_block: int = 0


class Plan:
    """@theme is one of THEMES, or kinds of fault joined by commas, for those alone."""

    def __init__(self, controller: ModuleType, part: Part) -> None:
        theme, seed = part.theme, part.seed
        self.controller, self.seed, self.wanted = controller, seed, part.operations
        self.on_host, self.loses_power = part.on_host, theme == "power"
        self.page_blocks = part.page_bytes // BLOCK_BYTES
        self.random = Random(f"{theme} {seed}")
        kinds = ["stall"] if theme == "stalls" else theme.split(",")
        self.faults = [fault for fault in controller.FAULTS if fault.kind in kinds] or \
            controller.FAULTS
        self.pool = self.random.randbytes(POOL_BYTES) + metadata()
        self.steps: list[Step] = []
        self.operations = self.default_operations = 0
        self.damaged_disks: dict[str, tuple[Layout, dict[Place, set[int]]]] = {}
        self.chip = part.chip or controller.PROFILES[seed % len(controller.PROFILES)]
        # The C900's EPROM takes any move of the tab for a change of disk, which fails reads too.
        self.tab_changes_disk = self.chip == "eprom"
        self.options, keys = controller.board(self.chip, self.random)
        self.layouts = controller.layouts(self.chip)
        if self.chip == "mega65":
            # It ignores an ID's side, and so would answer a request that names the wrong one.
            sides = self.random.choice(self.layouts).geometry.sides
            self.layouts = [layout for layout in self.layouts if layout.geometry.sides == sides]
        self.drives = [self.fit_drive(number, keys[number], theme)
                       for number in list(keys)[:1 if self.loses_power else None]]
        self.begin_round()
        for drive in self.drives:
            self.add(0, "open", drive)
        if theme == "trials":
            self.try_each(controller.TRIALS)
        names = list(filter(self.can_play, THEMES.get(theme, ["faulty"])))
        while self.operations < self.wanted:
            drive = self.random.choice(self.drives)
            self.prepare(drive)
            name = self.random.choices(names, [ROUNDS[name] for name in names])[0]
            getattr(self, name)(drive)
        if self.loses_power:
            self.lose_power(self.drives[0])

    def can_play(self, name: str) -> bool:
        needs = {"formatting": {"format"}, "misdescribed": {"geometry"},
                 "reformatting": {"format", "geometry"}, "damaged": {"geometry"}}
        return needs.get(name, set()) <= self.controller.KINDS and \
            not (self.on_host and name in ("mounting", "killing"))

    def offers(self, kind: str) -> bool:
        return kind in self.controller.KINDS or kind not in ("raw-read", "format", "detect")

    def fit_drive(self, number: int, keys: str, theme: str) -> Drive:
        # A write that goes astray does most harm on a disk with the same IDs.
        first, other = self.random.choices(self.layouts, k=2)
        disks = {f"{number}a.hfe": first, f"{number}b.hfe": first, f"{number}c.hfe": other}
        if theme in ("stalls", "power", "trials"):
            disks = {f"{number}a.hfe": first}
        speeds = (0.98, 1.02) if theme == "stalls" else (0.98, 1, 1, 1.02)
        rpm = first.rpm * speeds[(self.seed // 2 + number) % len(speeds)]
        self.options += ["--drive", f"{number}=empty{keys},model:rpm={rpm:g}"]
        return Drive(number, disks, f"{number}a.hfe", first)

    def disk_images(self) -> dict[str, bytes]:
        disks = {name: (layout, {}) for drive in self.drives
                 for name, layout in drive.disks.items()}
        return {name: self.disk_image(name, *disk)
                for name, disk in (disks | self.damaged_disks).items()}

    def disk_image(self, name: str, layout: Layout, lost: dict[Place, set[int]]) -> bytes:
        """@lost has, for each damaged track, the slots whose IDs cannot be read."""
        random, shape = Random(f"{self.seed} {name}"), layout.geometry
        tracks = {shape.place(cylinder, side): (cylinder, side)
                  for cylinder in range(shape.cylinders) for side in range(shape.heads)}

        def cells(place: Place) -> bytes:
            if place not in tracks:
                return b""
            sectors = [Sector(sector_id, random.randbytes(shape.sector_bytes))
                       for sector_id in layout.in_slots(*tracks[place])]
            if tracks[place][0] == FLAWED_CYLINDER:
                unmarked, bad = random.sample(range(len(sectors)), 2)
                sectors[unmarked] = sectors[unmarked]._replace(data=None)
                sectors[bad] = sectors[bad]._replace(good=False)
            if place in lost:
                return self.controller.encode(layout, sectors, lost[place])
            return self.controller.encode(layout, sectors)

        return hfe_image(FILE_CYLINDERS, layout.rate_kbps, cells)

    # Steps

    def begin_round(self, *may_fail: str) -> None:
        # Only a step of process 0 waits for the others, which would else run into this round.
        if self.steps and self.steps[-1].process:
            self.add(0, "sleep", self.drives[0], 0)
        self.round = Round({drive.number: drive.layout for drive in self.drives},
                           {drive.number: dict(drive.switches) for drive in self.drives}, may_fail)

    def add(self, process: int, kind: str, drive: Drive, *arguments: object) -> Step:
        # The host's stand-in for Linux serves one call at a time.
        process = 0 if self.on_host else process
        self.steps.append(Step(len(self.steps), process, kind, drive.number, arguments, self.round))
        self.operations += kind in OPERATIONS
        self.default_operations += kind in OPERATIONS and drive.switches == DEFAULT_SWITCHES
        return self.steps[-1]

    def switch(self, drive: Drive, name: str, on: bool) -> None:
        # These chips have no unbuffered transfers, and the driver refuses them by name.
        on = on and not (name == "unbuffered" and self.chip in ("rom", "mega65"))
        if drive.switches[name] != on:
            drive.switches[name] = on
            self.add(0, "switch", drive, name, int(on))

    def describe(self, drive: Drive, layout: Layout) -> None:
        drive.layout, drive.last_block = layout, 0
        self.begin_round()
        self.add(0, "geometry", drive, *layout.fields())

    def pick_track(self, drive: Drive, process: int, processes: int) -> tuple[int, int]:
        """No two processes write one track, so that each write has one right outcome."""
        tracks = [(cylinder, side) for cylinder in drive.cylinders
                  for side in range(drive.layout.geometry.heads)]
        return self.random.choice(tracks[process % processes::processes])

    def pick_blocks(self, blocks: range, whole_page: bool) -> Optional[tuple[int, int]]:
        if whole_page:
            count = self.page_blocks
            pages = [block for block in blocks[:1 - count] if not block % count]
            return (pages[0], count) if pages else None
        count = self.random.choices((1, 2, 3, len(blocks)), (940, 40, 12, 8))[0]
        return self.random.choice(blocks[:len(blocks) + 1 - count]), count

    def operate(self, kind: str, drive: Drive, process: int = 0, processes: int = 1) -> Step:
        shape = drive.layout.geometry
        track = self.pick_track(drive, process, 1 if kind in ("read", "raw-read") else processes)
        if kind == "detect":
            return self.add(process, kind, drive)
        if kind == "format":
            return self.add(process, kind, drive, *track)
        if kind == "track-read":
            return self.add(process, "read", drive, shape.blocks(*track)[0],
                            len(shape.blocks(*track)))
        if kind == "raw-read":
            return self.add(process, kind, drive, *shape.place(*track),
                            *self.random.choice(shape.ids(*track)))
        blocks = self.pick_blocks(shape.blocks(*track), kind not in ("read", "write"))
        if not blocks:
            return self.operate(kind.split("-")[1], drive, process, processes)
        drive.last_block = blocks[0]
        if kind in WRITES:
            blocks += (self.random.randrange(POOL_BYTES - blocks[1] * BLOCK_BYTES),)
        return self.add(process, kind, drive, *blocks)

    def work(self, drive: Drive, count: int, process: int = 0, processes: int = 1) -> None:
        kinds = [kind for kind in MIX if self.offers(kind)]
        for kind in self.random.choices(kinds, [MIX[kind] for kind in kinds], k=count):
            if kind == "reread":
                self.add(process, "read", drive, drive.last_block, 1)
            else:
                self.operate(kind, drive, process, processes)

    def peek(self, drive: Drive, process: int = 0) -> None:
        """Another program has the drive open for a moment, as udevd does."""
        self.add(process, "peek", drive, self.random.randrange(LONGEST_PEEK_US))

    def format(self, drive: Drive, track: tuple[int, ...]) -> None:
        self.add(0, "format", drive, *track)
        self.add(0, "flush", drive)

    def arm(self, fault: Fault, kind: str, drive: Drive, process: int) -> None:
        spares = [name for name in drive.disks if name != drive.disk] or [""]
        details = fault.details(Aim(self.random, kind, self.random.choice(spares),
                                    self.operations > 0.9 * self.wanted))
        self.round.faults[fault.kind] = fault, details
        self.add(process, "rig", drive, f"fault {fault.kind} drive={drive.number} {details}")

    def insert(self, drive: Drive, disk: str) -> None:
        self.add(0, "rig", drive, f"eject {drive.number}")
        self.add(0, "rig", drive, f"insert {drive.number} {disk}")
        drive.disk = disk

    def reopen(self, drive: Drive, layout: Optional[Layout] = None) -> None:
        drive.layout, drive.last_block = layout or drive.disks[drive.disk], 0
        self.begin_round()
        self.add(0, "open", drive)

    # Rounds

    def prepare(self, drive: Drive) -> None:
        if self.default_operations < DEFAULT_SHARE * self.operations:
            for name, on in DEFAULT_SWITCHES.items():
                self.switch(drive, name, on)
        elif self.random.random() < 0.5:
            for name, share in self.controller.SWITCHES.items():
                self.switch(drive, name, self.random.random() < share)
        first = self.random.randrange(NEAR_CYLINDERS - 2)
        if self.random.random() < 0.02:
            first = drive.layout.geometry.cylinders - 3
        drive.cylinders = range(first, first + 3)
        self.begin_round()

    def calm(self, drive: Drive) -> None:
        processes = self.random.randint(1, 3)
        for process in range(1, processes + 1):
            if self.random.random() < 0.1 and not self.on_host:
                self.add(process, "alarms", drive)
            if self.random.random() < 0.1:
                self.peek(drive, process)
            self.work(self.random.choice((drive, drive, *self.drives)),
                      min(self.wanted, 60) // processes, process, processes)

    def try_each(self, trials: list[Fault]) -> None:
        for fault in trials:
            for _ in range(fault.weight):
                self.prepare(self.drives[0])
                self.meet(self.drives[0], fault, None)

    def faulty(self, drive: Drive) -> None:
        fault, second = self.random.choices(self.faults, [f.weight for f in self.faults], k=2)
        both = second.passing and second.kind != fault.kind and self.random.random() < 0.4
        self.meet(drive, fault, second if both else None)

    def meet(self, drive: Drive, fault: Fault, second: Optional[Fault]) -> None:
        kind = self.random.choice([kind for kind in fault.meets if self.offers(kind)] or ["write"])
        for name, on in fault.switches:
            self.switch(drive, name, on)
        self.begin_round()
        if fault.kind == "no-track0":
            drive.cylinders = range(2)
        if second:
            self.arm(second, kind, drive, 0)
        # A formatter must be alone.
        process = int(kind not in ("format", "detect") and self.random.random() < 0.3)
        self.arm(fault, kind, drive, process)
        target = self.operate(kind, drive, process, 1 + process)
        if kind == "format":
            self.add(0, "flush", drive)
        self.work(drive, 3 if fault.passing else 2, process, 1 + process)
        if process:
            self.work(self.random.choice(self.drives), 3, 2, 2)
        if fault.kind == "swap":
            self.add(0, "sleep", drive, SLOWEST_SWAP_MS * 1000)
            self.write_to_old_disk(drive)
        self.add(0, "rig", drive, "fault clear")
        self.recover(drive, fault, target)

    def recover(self, drive: Drive, fault: Fault, target: Step) -> None:
        self.begin_round()
        if fault.remedy == Remedy.REINSERT:
            self.insert(drive, self.random.choice(list(drive.disks)))
            self.reopen(drive)
        elif fault.remedy == Remedy.REOPEN:
            for each in self.drives:
                self.reopen(each)
        if target.kind == "detect" and fault.remedy != Remedy.REINSERT:
            self.add(0, "detect", drive)
        if target.kind == "format" and fault.remedy != Remedy.REINSERT and not fault.passing:
            self.format(drive, target.arguments)
            # The first try may have gone to the other side, and left the wrong IDs there.
            if fault.kind == "stuck-side" and drive.layout.geometry.heads > 1:
                self.format(drive, (target.arguments[0], target.arguments[1] ^ 1))
        self.operate("write", drive)
        self.operate("read", drive)

    def write_to_old_disk(self, drive: Drive) -> None:
        """Before and after another program has accepted the new one."""
        self.operate("write", drive)
        self.add(0, "cached-read", drive, 0, SMALL_PAGE_BLOCKS)
        for kind in filter(self.offers, ("write", "read", "format")):
            self.operate(kind, drive)
        self.add(0, "flush", drive)

    def changing(self, drive: Drive) -> None:
        self.begin_round("read", "write", "format")
        self.insert(drive, self.random.choice(list(drive.disks)))
        self.write_to_old_disk(drive)
        self.reopen(drive)

    def use_file(self, drive: Drive, kinds: list[str]) -> None:
        shape = drive.layout.geometry
        for kind in kinds:
            track = shape.blocks(*self.pick_track(drive, 0, 1))
            block = self.random.randrange(max(track.start, METADATA_BLOCKS), track.stop)
            self.add(0, kind, drive, block, 1, self.random.randrange(POOL_BYTES - BLOCK_BYTES))

    def mounting(self, drive: Drive) -> None:
        """A file system is mounted, perhaps made writable, and then loses its disk."""
        when = self.random.choice(("mount", "before", "before", "after", "never"))
        both = ["file-read", "file-write"]
        drive.cylinders = range(3)
        self.add(0, "write", drive, 0, METADATA_BLOCKS, POOL_BYTES)
        # The plan's own file could write, and would keep the driver on its guard.
        self.add(0, "close", drive)
        self.add(0, "mount", drive, int(when == "mount"))
        if when == "before":
            self.add(0, "remount", drive)
        self.use_file(drive, both if when in ("mount", "before") else ["file-read"])
        self.peek(drive)
        # Linux then knows where the whole file lies, and need not read the FAT again.
        self.add(0, "file-read", drive, drive.layout.geometry.blocks(3, 0).start, 1)

        self.begin_round("remount", "file-read", "file-write", "cached-read")
        self.insert(drive, self.random.choice(list(drive.disks)))
        if self.random.random() < 0.8:
            self.peek(drive)
        if when == "after":
            self.add(0, "remount", drive)
        self.use_file(drive, self.random.sample(both, 2))
        self.add(0, "cached-read", drive, 0, SMALL_PAGE_BLOCKS)
        self.add(0, "unmount", drive)
        self.reopen(drive)
        self.work(drive, 2)

    def lose_ids(self, shape: Geometry) -> dict[Place, set[int]]:
        """A scratch, scattered spots or dead tracks, where detection begins to look."""
        draw, slots = self.random, range(shape.sectors)
        kind = draw.choice(("scratch", "scratch", "spots", "dead"))
        if kind == "scratch":
            start = draw.choice(slots)
            lost = {(start + index) % shape.sectors for index in range(draw.randint(1, 3))}
            return {shape.place(*track): lost
                    for track in product(range(draw.randint(1, 30)), range(shape.heads))}
        places = [shape.place(*track)
                  for track in product(range(shape.cylinders), range(shape.heads))]
        if kind == "spots":
            return {place: {slot for slot in slots if draw.random() < 0.1} for place in places}
        return {place: set(slots) for place in draw.sample(places[:24], draw.randint(2, 20))}

    def damaged(self, drive: Drive) -> None:
        """A disk that has lost IDs is detected, and used."""
        if len(self.damaged_disks) < MOST_DAMAGED_DISKS:
            layout = self.random.choice(self.layouts)
            name = f"damaged{len(self.damaged_disks)}.hfe"
            self.damaged_disks[name] = layout, self.lose_ids(layout.geometry)
        else:
            name = self.random.choice(list(self.damaged_disks))
        usual = drive.disk
        self.insert(drive, name)
        self.reopen(drive, self.damaged_disks[name][0])
        drive.cylinders = range(3)
        self.work(drive, 3)
        self.insert(drive, usual)
        self.reopen(drive)

    def killing(self, drive: Drive) -> None:
        kinds = ("read", "write", "write", "raw-read", "raw-read", "format", "detect")
        step = self.operate(self.random.choice(list(filter(self.offers, kinds))), drive)
        step.kill_after_us = self.random.randrange(1, 600000)
        self.add(0, "flush", drive)
        if step.kind == "format":
            self.format(drive, step.arguments)
        self.work(drive, 4)

    def formatting(self, drive: Drive) -> None:
        if self.random.random() < 0.6:
            self.peek(drive, 3)
            self.add(1, "sleep", drive, 20000)
        self.operate("format", drive, 1)
        self.add(1, "flush", drive)
        others = [other for other in self.drives if other is not drive]
        if others:
            self.work(others[0], 6, 2)

    def forbidden(self, drive: Drive) -> None:
        by_tab = self.random.random() < 0.5
        self.switch(drive, "read_only", not by_tab)
        changes = by_tab and self.tab_changes_disk
        self.begin_round(*WRITES, "format", *(["read"] if changes else []))
        self.add(0, "rig", drive, f"protect {drive.number} {'on' if by_tab else 'off'}")
        for kind in filter(self.offers, ("write", "read", "synced-write", "format")):
            self.operate(kind, drive)
        self.add(0, "rig", drive, f"protect {drive.number} off")
        self.switch(drive, "read_only", False)
        if by_tab and "blind" in self.controller.KINDS:
            self.insert(drive, drive.disk)
        self.reopen(drive)

    def misdescribed(self, drive: Drive) -> None:
        self.describe(drive, self.random.choice(self.layouts))
        self.round.may_fail = tuple(MIX)
        drive.cylinders = range(1, 3)
        self.work(drive, 4)
        self.describe(drive, drive.disks[drive.disk])

    def reformatting(self, drive: Drive) -> None:
        """One cylinder takes another format, and then a third, which it keeps."""
        others = [layout for layout in self.layouts if not layout.geometry.double_step]
        for operations in (12, 2):
            self.describe(drive, self.random.choice(others))
            drive.cylinders = range(REFORMATTED_CYLINDER, REFORMATTED_CYLINDER + 1)
            for side in range(drive.layout.geometry.heads):
                self.format(drive, (REFORMATTED_CYLINDER, side))
            self.work(drive, operations)
        self.describe(drive, drive.disks[drive.disk])
        drive.cylinders = range(3)
        self.work(drive, 4)

    def resting(self, drive: Drive) -> None:
        """Until the motors are about to stop, or have."""
        self.add(0, "sleep", drive, self.random.randrange(2900000, 3300000))
        self.work(drive, 4)

    def lose_power(self, drive: Drive) -> None:
        kind = self.random.choice(list(filter(self.offers, POWER_LOSS.meets)))
        self.begin_round()
        self.arm(POWER_LOSS, kind, drive, 0)
        for _ in range(8):
            self.operate(kind, drive, 1, 2)
            if kind != "format":
                self.work(drive, 1, 2, 2)
        self.add(0, "sleep", drive, 1000000)
