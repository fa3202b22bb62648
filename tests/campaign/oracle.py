# SPDX-License-Identifier: GPL-2.0-only
"""Compare what the guest was told with the cells that were on the disks at the time."""

import errno
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Iterator, Optional
from zlib import crc32

from disks import BLOCK_BYTES, ZERO, Geometry, Id, Piece, Place, Track, hfe_cells
from faults import ONLY_READING, WRITES, stuck_bit
from history import KILLED, Firing, Gate, History, Outcome
from plan import DEFAULT_SWITCHES, FILE_CYLINDERS, MOUNTED, NEAR_CYLINDERS, OPERATIONS
from volume import METADATA_BLOCKS

# Of guest time, with the waits behind other processes.
LONGEST_STEP_S = 120
LONGEST_KILL_S = 2
# The ROM's chip cannot cancel a search, which then takes six revolutions in place of one.
ROM_SLOWDOWN = 3
# These set the drive's geometry for the steps that follow.
DESCRIBING = ("open", "geometry", "detect")
# These wait in the block layer, where no signal reaches.
UNKILLABLE = ("read", "write")
# What it is called when each promise is broken by a fault that leaves no evidence.
HARMS = {1: "lost write", 2: "wrong data", 3: "other data changed"}


@dataclass
class Request:
    """An operation, with the disk and the geometries that its caller was told of."""
    outcome: Outcome
    disk: Optional[str]
    geometries: set[Geometry]
    gates: list[Gate] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.step = self.outcome.step
        self.switches = self.step.round.switches[self.step.drive]
        self.window = self.outcome.begin, self.outcome.end

    def blocks(self) -> range:
        if self.step.kind in ("mount", "remount", "unmount"):
            return range(METADATA_BLOCKS)
        first, count = self.step.arguments[:2]
        return range(first, first + count)

    def pieces(self, geometry: Geometry) -> list[Piece]:
        return [piece for block in self.blocks() for piece in geometry.pieces(block)]

    def writable_pieces(self, geometry: Geometry) -> list[Piece]:
        """A file system may write its metadata at any step."""
        blocks = range(METADATA_BLOCKS if self.step.kind in MOUNTED else 0)
        return self.pieces(geometry) + [piece for block in blocks
                                        for piece in geometry.pieces(block)]


def good_data(track: Track, sector_id: Id) -> list[bytes]:
    return [sector.data for sector in track if sector.id == sector_id and sector.good]


def with_bit(data: bytes, bit: tuple[int, int, int]) -> bytes:
    address, line, value = bit
    return data[:address] + bytes([data[address] & ~(1 << line) | value << line]) + \
        data[address + 1:]


class Oracle:
    """Each method named judge_* has a case in check-oracle that it alone objects to."""

    def __init__(self, history: History, folder: Path) -> None:
        self.history, self.plan = history, history.plan
        self.broken: list[str] = []
        self.counts: dict[str, Counter] = defaultdict(Counter)
        self.longest_s = self.longest_kill_s = 0.0
        self.slowdown = ROM_SLOWDOWN if self.plan.chip == "rom" else 1
        self.counts["faults"].update(firing.fault.kind for firing in history.fired)
        self.requests = list(self.list_requests())
        self.judge_gates()
        for request in self.requests:
            self.judge(request)
        self.judge_switches()
        self.judge_files(folder)
        if self.plan.loses_power:
            self.judge_power_loss()
        else:
            self.judge_completeness()

    def list_requests(self) -> Iterator[Request]:
        disks: dict[int, Optional[str]] = {}
        geometries: dict[int, set[Geometry]] = {}
        for outcome in self.history.outcomes.values():
            step, told = outcome.step, self.geometries_told(outcome)
            # A file that was opened on an empty drive is for the next disk.
            disk = next(filter(None, self.history.inserted[step.drive].during(outcome.end, 1e99)),
                        None)
            if step.kind in ("open", "mount"):
                disks[step.drive] = disk
            if step.kind in DESCRIBING and outcome.error not in (KILLED, None):
                geometries[step.drive] = set()
            if step.kind not in OPERATIONS:
                continue
            geometries.setdefault(step.drive, set()).update(told)
            if step.kind in ("cached-read", "synced-write"):
                yield Request(outcome, self.history.inserted[step.drive].at(outcome.begin) or disk,
                              told or geometries[step.drive])
            else:
                yield Request(outcome, disks[step.drive], geometries[step.drive])

    def geometries_told(self, outcome: Outcome) -> set[Geometry]:
        """Two faults leave the IDs right, though not the head's or the cylinder's number.

        One is a stuck side line. The other is a drive that doubles every step, in
        which a disk of 40 cylinders looks like the first half of one of 80.
        """
        step, told = outcome.step, outcome.geometry
        if not told:
            return set()
        true, meant = step.round.layouts[step.drive].geometry, told
        faults = self.faults_during(step.drive, outcome.begin, outcome.end)
        if "stuck-side" in faults:
            meant = replace(meant, sides=true.sides)
        if "double-step" in faults and true.double_step:
            meant = replace(meant, cylinders=true.cylinders, double_step=true.double_step)
        return {true if meant == true else told}

    def faults_during(self, drive: int, begin: float, end: float) -> dict[str, Firing]:
        return {firing.fault.kind: firing for firing in self.history.fired
                if firing.moment < end and begin < firing.cleared and
                (firing.drive == drive or firing.fault.shared)}

    def faults_of(self, request: Request) -> dict[str, Firing]:
        return self.faults_during(request.step.drive, *request.window)

    def bad_bit(self, request: Request) -> Optional[tuple[int, int, int]]:
        firing = self.faults_of(request).get("ram")
        return stuck_bit(firing.details) if firing else None

    def rivals(self, request: Request, *kinds: str) -> list[Request]:
        """Others of these kinds that were under way on its drive."""
        return [other for other in self.requests
                if other.step.kind in kinds and other.step.drive == request.step.drive and
                other is not request and other.outcome.begin < request.outcome.end and
                request.outcome.begin < other.outcome.end]

    def break_promise(self, promise: int, request: Request, what: str) -> None:
        step = request.step
        faults = [f"{kind} {firing.details}" for kind, firing in self.faults_of(request).items()]
        self.broken.append(
            f"promise {promise}: {what}: step \"{step}\" at {request.outcome.begin_ns / 1e9:.3f} s"
            f" on {step.round.layouts[step.drive].name},"
            f" switches {[name for name, on in request.switches.items() if on]}, faults {faults}")

    def blame(self, promise: int, request: Request, what: str, cause: Optional[str]) -> None:
        """@cause is a fault that leaves no evidence. None excuses a lost write under verify."""
        verify = request.switches["verify"]
        if cause:
            self.counts[f"harm with no evidence, verify {'on' if verify else 'off'}"][
                f"{HARMS[promise]} ({cause})"] += 1
        if not cause or (promise == 1 and verify):
            self.break_promise(promise, request, what)

    def sides_alike(self, request: Request) -> Optional[str]:
        """Only the side in an ID can show a stuck side line, and the MEGA65 ignores that."""
        alike = request.step.round.layouts[request.step.drive].geometry.sides == ZERO or \
            self.plan.chip == "mega65"
        return "stuck-side" if alike and "stuck-side" in self.faults_of(request) else None

    def lost_write(self, request: Request) -> Optional[str]:
        if "no-write" in self.faults_of(request) and \
                any(gate.effect == "none" for gate in request.gates):
            return "no-write"
        if "stop" in self.faults_of(request):
            return "stop"
        # The tab can move and move back while the CPU stands still.
        if {"protect", "stall"} <= self.faults_of(request).keys():
            return "protect"
        return self.sides_alike(request)

    def lost_wipe(self, request: Request) -> bool:
        """Without an index sensor a track is wiped first, and that pass is not read back."""
        return self.plan.chip in ("c65", "rom") and \
            [gate.effect for gate in request.gates[-2:]] == ["none", "written"]

    def judge(self, request: Request) -> None:
        step, error = request.step, request.outcome.error
        if error is None:
            return
        self.counts["operations"][step.kind] += 1
        self.counts["profiles"][self.plan.chip] += 1
        changed = [f"{name} {'on' if on else 'off'}" for name, on in request.switches.items()
                   if on != DEFAULT_SWITCHES[name]]
        self.counts["settings"]["changed" if changed else "default"] += 1
        self.counts["changed switches"].update(changed)
        self.counts["ends"][{0: "done", KILLED: "killed"}.get(error) or errno.errorcode[error]] += 1
        self.judge_time(request)
        if error:
            self.judge_failure(request)
        elif step.kind in (*WRITES, "file-write"):
            self.judge_write(request)
            self.judge_other_halves(request)
        elif step.kind == "format":
            self.judge_format(request)
        elif step.kind == "raw-read":
            self.judge_raw_read(request)
        elif step.kind in DESCRIBING:
            self.judge_geometry(request)
        elif step.kind in ("read", "cached-read", "file-read"):
            self.judge_read(request)

    # Promise 1: a write reported as done is on the disk.

    def holds(self, request: Request, geometry: Geometry, bit: Optional[tuple]) -> bool:
        offset = request.step.arguments[2]
        for piece in request.pieces(geometry):
            wanted = self.plan.pool[offset:offset + piece.end - piece.start]
            offset += len(wanted)
            track = self.history.track(request.disk, piece.place).at(request.outcome.end)
            found = {data[piece.start:piece.end] for data in good_data(track, piece.id)}
            if not found or found - {wanted, with_bit(wanted, bit) if bit else wanted}:
                return False
        return True

    def judge_write(self, request: Request) -> None:
        def held(bit: Optional[tuple]) -> bool:
            return any(self.holds(request, geometry, bit) for geometry in request.geometries)

        if not held(None):
            bit = self.bad_bit(request)
            self.blame(1, request, "the write is not on the disk",
                       "ram" if bit and held(bit) else self.lost_write(request))

    def judge_format(self, request: Request) -> None:
        cause = self.sides_alike(request)
        for geometry in request.geometries:
            place = geometry.place(*request.step.arguments)
            fill = bytes([self.plan.controller.FORMAT_FILL]) * geometry.sector_bytes
            track = self.history.track(request.disk, place).at(request.outcome.end)
            wanted = [(each, fill, True) for each in geometry.ids(*request.step.arguments)]
            if sorted(track, key=lambda sector: sector.id) == wanted:
                return
            if all(sector in track for sector in wanted) and self.lost_wipe(request):
                cause = "lost wipe"
        self.blame(1, request, "the track is not as formatted", cause)

    # Promise 2: data reported as good is what the disk holds.

    def versions(self, request: Request, piece: Piece, bit: Optional[tuple]) -> set[bytes]:
        """A mount reads only its own disk; anyone else, whichever is in the drive."""
        disks = [request.disk] if request.step.kind in MOUNTED else \
            self.history.inserted[request.step.drive].during(*request.window)
        found = {data[piece.start:piece.end] for disk in disks
                 if disk for track in self.history.track(disk, piece.place).during(*request.window)
                 for data in good_data(track, piece.id)}
        return found | {with_bit(data, bit) for data in found if bit}

    def matches(self, request: Request, checksum: int, pieces: list[Piece],
                bit: Optional[tuple]) -> bool:
        versions = (self.versions(request, piece, bit) for piece in pieces)
        return any(crc32(b"".join(parts)) == checksum for parts in product(*versions))

    def judge_data(self, request: Request, readings: list[list[list[Piece]]]) -> None:
        """A reading is one way to take the request: the pieces under each checksum."""
        def right(bit: Optional[tuple]) -> bool:
            return any(all(self.matches(request, checksum, pieces, bit) for checksum, pieces
                           in zip(request.outcome.checksums, reading, strict=True))
                       for reading in readings)

        if not right(None):
            bit = self.bad_bit(request)
            self.blame(2, request, "the data is not the disk's",
                       "ram" if bit and right(bit) else self.sides_alike(request))

    def judge_read(self, request: Request) -> None:
        self.judge_data(request, [[geometry.pieces(block) for block in request.blocks()]
                                  for geometry in request.geometries])

    def judge_raw_read(self, request: Request) -> None:
        """The size that was asked for is only a guess."""
        place, address = request.step.arguments[:2], request.step.arguments[2:5]
        self.judge_data(request, [
            [[Piece(place, (*address, size_code), start, start + BLOCK_BYTES)
              for start in range(0, 128 << size_code, BLOCK_BYTES)]] for size_code in range(4)])

    # Promise 3: nothing is written but what was asked for, on the disk that it was meant for.

    def judge_gates(self) -> None:
        writers = [request for request in self.requests
                   if request.step.kind in (*WRITES, *MOUNTED, "format")]
        running: list[Request] = []
        writers.reverse()
        mounts = list(self.list_mounts())
        for gate in self.history.gates:
            while writers and writers[-1].outcome.begin < gate.moment:
                running.append(writers.pop())
            running = [request for request in running
                       if request.outcome.end_ns + LONGEST_STEP_S * 1e9 > gate.opened_ns]
            self.judge_gate(gate, [
                request for request in running if request.step.drive == gate.drive and
                request.outcome.begin_ns <= gate.opened_ns <= request.outcome.end_ns] or [
                mount for mount, end in mounts if mount.step.drive == gate.drive and
                mount.outcome.begin < gate.moment < end])

    def list_mounts(self) -> Iterator[tuple[Request, float]]:
        """Linux may write a file system's metadata back at any time until it is unmounted."""
        mounts, unmounts = ([request for request in self.requests if request.step.kind == kind]
                            for kind in ("mount", "unmount"))
        for mount, unmount in zip(mounts, unmounts):
            if not mount.outcome.error:
                yield mount, unmount.outcome.end

    def judge_gate(self, gate: Gate, suspects: list[Request]) -> None:
        what = (f"a write at {gate.opened_ns / 1e9:.3f} s to {gate.disk or 'no disk'}, cylinder"
                f" {gate.place[0]} head {gate.place[1]},")
        if not suspects:
            self.broken.append(f"promise 3: {what} was not asked for")
            return
        for request in suspects:
            request.gates.append(gate)
        if suspects[0].switches["read_only"]:
            self.break_promise(3, suspects[0], f"{what} passed the read_only switch")
        elif gate.effect != "none" and not any(self.asked(request, gate) for request in suspects):
            self.blame(3, suspects[0], f"{what} changed what was not asked for",
                       self.sides_alike(suspects[0]))

    def asked(self, request: Request, gate: Gate) -> bool:
        if gate.disk != request.disk:
            return False
        if request.step.kind == "format":
            return any(geometry.place(*request.step.arguments) == gate.place
                       for geometry in request.geometries)
        return any(self.keeps_to(request, gate, request.writable_pieces(geometry))
                   for geometry in request.geometries)

    def keeps_to(self, request: Request, gate: Gate, pieces: list[Piece]) -> bool:
        """Every ID stays, and so does every sector but those that hold @pieces."""
        def outside(track: Track) -> Counter:
            return Counter(sector.id if sector.id in ids else sector for sector in track)

        ids = {piece.id for piece in pieces if piece.place == gate.place}
        return bool(ids) and outside(gate.before) == outside(gate.after)

    def judge_other_halves(self, request: Request) -> None:
        """A write of half a sector, once done, has left the other half as it was."""
        for geometry in request.geometries if len(request.geometries) == 1 else ():
            pieces = request.pieces(geometry)
            for piece in pieces if geometry.sector_bytes > BLOCK_BYTES else ():
                start = piece.start ^ BLOCK_BYTES
                other = piece._replace(start=start, end=start + BLOCK_BYTES)
                timeline = self.history.track(request.disk, piece.place)
                before, after = ([data[other.start:other.end]
                                  for data in good_data(timeline.at(moment), piece.id)]
                                 for moment in request.window)
                if other not in pieces and after and before != after:
                    bit = self.bad_bit(request)
                    self.blame(3, request, "the other half of the sector has changed",
                               "ram" if bit and [with_bit(data, bit) for data in before] == after
                               else None)

    # Promise 4: every request ends, the driver's waits can be killed, and the drive works after.

    def judge_time(self, request: Request) -> None:
        step = request.step
        seconds = (request.outcome.end_ns - request.outcome.begin_ns) / 1e9
        self.longest_s = max(self.longest_s, seconds)
        if seconds > LONGEST_STEP_S * self.slowdown:
            self.break_promise(4, request, f"it took {seconds:.0f} s")
        if step.kill_after_us and step.kind not in UNKILLABLE:
            seconds -= step.kill_after_us / 1e6
            self.longest_kill_s = max(self.longest_kill_s, seconds)
            if seconds > LONGEST_KILL_S * self.slowdown:
                self.break_promise(4, request, f"it outlived a kill by {seconds:.1f} s")

    def is_troubled(self, request: Request) -> bool:
        """Raw reads are not tried again, and tracks only a few times."""
        step = request.step
        if step.kind in step.round.may_fail or step.kill_after_us:
            return True
        if self.plan.tab_changes_disk and "protect" in self.faults_of(request):
            return True
        retried = step.kind not in ("raw-read", "format")
        return any(step.kind not in firing.fault.spares and not (retried and firing.fault.passing)
                   for firing in self.faults_of(request).values())

    def is_readable(self, request: Request, place: Place, ids: list[Id]) -> bool:
        return all(good_data(track, sector_id) for sector_id in ids
                   for track in self.history.track(request.disk, place).during(*request.window))

    def is_whole(self, request: Request, place: Place, ids: list[Id]) -> bool:
        return all(sorted(sector.id for sector in track) == ids
                   for track in self.history.track(request.disk, place).during(*request.window))

    def lacks_known_room(self, request: Request, place: Place, ids: list[Id]) -> bool:
        """One of them is an ID with no data field, beside the long gap at the index.

        Nothing shows where in that stretch it lies, so its data might go over the next ID.
        """
        return any(sector.id in ids and sector.data is None
                   for track in self.history.track(request.disk, place).during(*request.window)
                   for sector in track[:1] + track[-1:])

    def spins_fast(self, drive: int) -> bool:
        """A full track may then not fit."""
        keys = next(word for word in self.plan.options if word.startswith(f"{drive}=empty"))
        return float(keys.split("rpm=")[1]) > self.plan.steps[0].round.layouts[drive].rpm

    def has_volume(self, request: Request) -> bool:
        """The round of a mount begins by writing the file system, which a flaw may prevent."""
        return not next(other for other in self.requests
                        if other.step.round is request.step.round).outcome.error

    def is_possible(self, request: Request) -> bool:
        step = request.step
        geometry = step.round.layouts[step.drive].geometry
        if step.kind in DESCRIBING:
            return True
        if step.kind == "peek":
            return request.outcome.error != errno.EBUSY or not any(
                other.step.kind == "format" and other.step.round is step.round
                for other in self.requests)
        if step.kind in MOUNTED and not self.has_volume(request):
            return False
        if request.outcome.error == errno.EBUSY:
            return not self.rivals(request, "format", "cached-read", "synced-write")
        if request.geometries != {geometry}:
            return False
        if step.kind == "format":
            return request.outcome.error != errno.ENOSPC or not self.spins_fast(step.drive)
        if step.kind == "raw-read":
            return self.is_readable(request, step.arguments[:2], [step.arguments[2:]])
        pieces = request.pieces(geometry)
        place = pieces[0].place
        readable = self.is_readable(request, place, [piece.id for piece in pieces])
        if step.kind in ONLY_READING:
            return readable
        if self.lacks_known_room(request, place, [piece.id for piece in pieces]):
            self.counts["refusals"]["no data field beside the long gap"] += 1
            return False
        # Before it writes, the driver may need every ID, to see that the sectors have room.
        ids = geometry.ids(pieces[0].id[0], place[1] ^ geometry.place(0, 0)[1])
        reads = step.kind not in (*WRITES, "file-write") or geometry.sector_bytes > BLOCK_BYTES
        return self.is_whole(request, place, ids) and (readable or not reads)

    def judge_failure(self, request: Request) -> None:
        if not self.is_troubled(request) and self.is_possible(request):
            self.break_promise(4, request, f"{errno.errorcode[request.outcome.error]} for no cause")

    def swapped_in(self, request: Request) -> list[Geometry]:
        """Those of the disks that a fault has put into the drive."""
        number = request.step.drive
        layouts = next(drive.disks for drive in self.plan.drives if drive.number == number)
        return [layouts[disk].geometry
                for disk in self.history.inserted[number].during(*request.window)
                if disk in layouts and "swap" in self.faults_of(request)]

    def judge_geometry(self, request: Request) -> None:
        """Damage may leave the geometry unknown or too large, but never wrong."""
        true = request.step.round.layouts[request.step.drive].geometry
        told = request.outcome.geometry
        if request.disk in self.plan.damaged_disks:
            self.counts["damaged disks"]["right" if told == true else "not right"] += 1
        if self.geometries_told(request.outcome) == {true} or told in self.swapped_in(request):
            return
        if told and told != replace(true, cylinders=max(true.cylinders, told.cylinders)):
            self.break_promise(2, request, f"the disk is taken for {told}")
        elif not self.is_troubled(request) and all(
                self.is_whole(request, true.place(*track), true.ids(*track))
                for track in product(range(NEAR_CYLINDERS), range(true.heads))):
            self.break_promise(4, request, f"a sound disk is taken for {told}")

    # The disks as they were left

    def judge_files(self, folder: Path) -> None:
        """The journal must tell the whole story."""
        written = {(gate.disk, gate.place) for gate in self.history.gates}
        for disk, first in self.history.images.items():
            image = (folder / disk).read_bytes()
            for place in product(range(FILE_CYLINDERS), (0, 1)) if image != first else ():
                cells = hfe_cells(image, place)
                if ((disk, place) in written or cells != hfe_cells(first, place)) and \
                        Counter(self.plan.controller.decode(cells)) != \
                        Counter(self.history.track(disk, place).values[-1]):
                    self.broken.append(f"promise 3: {disk} differs from the journal at {place}")

    def judge_switches(self) -> None:
        """The other verdicts rest on the switches being as the plan set them."""
        self.broken += [f"step \"{outcome.step}\" gave {errno.errorcode[outcome.error]}"
                        for outcome in self.history.outcomes.values()
                        if outcome.step.kind == "switch" and outcome.error]

    def judge_completeness(self) -> None:
        """A step with no answer is judged nowhere else."""
        ended = {number for number, outcome in self.history.outcomes.items()
                 if outcome.error is not None}
        if unended := [step for step in self.plan.steps if step.number not in ended]:
            self.broken.append(f"promise 4: {len(unended)} steps never ended,"
                               f" from \"{unended[0]}\" on")

    def judge_power_loss(self) -> None:
        """Of what was under way, one sector or track may be neither old nor new."""
        damaged = set()
        for request in self.requests:
            if request.outcome.error is not None:
                continue
            if request.step.kind == "format" and request.gates:
                damaged.add(request.gates[0].place)
            for geometry in request.geometries if request.step.kind in WRITES else ():
                damaged.update(self.damaged_sectors(request, geometry))
        self.counts["power losses"][f"{len(damaged)} damaged"] += 1
        if len(damaged) > 1:
            self.broken.append(f"promise 3: the power loss has damaged {damaged}")

    def damaged_sectors(self, request: Request, geometry: Geometry) -> Iterator[tuple]:
        offset = request.step.arguments[2]
        for piece in request.pieces(geometry):
            new = self.plan.pool[offset:offset + piece.end - piece.start]
            offset += len(new)
            old, now = ([data[piece.start:piece.end] for data in good_data(
                self.history.track(request.disk, piece.place).at(moment), piece.id)]
                for moment in request.window)
            if now not in (old, [new]):
                yield piece.place, piece.id
