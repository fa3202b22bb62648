// SPDX-License-Identifier: GPL-2.0-only
/*
 * ioctl-rules DEVICE PART...: the mistakes that floppy.c has made with its
 * callers' arguments, as TAP results. The drive has 80 cylinders and a 720K
 * disk, which the part "geometries" ruins. "id-lists" is for an MCS3201, and
 * "limits" and "outputs" are for an F011.
 */
#include "calls.h"

#include <stdarg.h>

#define FIELD(id, member, low, high) \
	{ #id, id, #member, offsetof(union argument, member), low, high }
#define KERNEL_ADDRESS	0xffff800080000000ULL

/* A field of an otherwise sound argument, and the values that it may have. */
struct field {
	const char *call;
	unsigned int command;
	const char *name;
	size_t offset;
	__u32 lowest;
	__u32 highest;
};

static const struct field fields[] = {
	FIELD(F011FD_SET_FORMAT, format.cylinders, 1, 80),
	FIELD(F011FD_SET_FORMAT, format.heads, 1, 2),
	FIELD(F011FD_SET_FORMAT, format.sectors, 1, 12),
	FIELD(F011FD_SET_FORMAT, format.sector_bytes, 512, 512),
	FIELD(F011FD_SET_FORMAT, format.first_sector, 0, 247),
	FIELD(F011FD_SET_FORMAT, format.sides, 0, 2),
	FIELD(F011FD_SET_FORMAT, format.flags, 0, 1),
	FIELD(F011FD_SET_FORMAT, format.rate_kbps, 250, 250),
	FIELD(F011FD_SET_FORMAT, format.rpm, 300, 300),
	FIELD(F011FD_SET_FORMAT, format.interleave, 0, 64),
	FIELD(F011FD_SET_FORMAT, format.cylinder_skew, 0, 64),
	FIELD(F011FD_SET_FORMAT, format.head_skew, 0, 64),
	FIELD(F011FD_SET_FORMAT, format.lead_in, 0, 1024),
	FIELD(F011FD_SET_FORMAT, format.id_sync, 0, 255),
	FIELD(F011FD_SET_FORMAT, format.id_gap, 0, 255),
	FIELD(F011FD_SET_FORMAT, format.data_gap, 0, 255),
	FIELD(F011FD_SET_FORMAT, format.fill, 0, 255),
	FIELD(F011FD_SET_FORMAT, format.name[12], 0, 0),
	FIELD(F011FD_SET_FORMAT, format.reserved[2], 0, 0),
	FIELD(F011FD_WRITE_TRACK, write_track.length, 1, F011FD_MAX_TRACK_BYTES),
	FIELD(F011FD_WRITE_TRACK, write_track.cylinder, 0, 79),
	FIELD(F011FD_WRITE_TRACK, write_track.head, 0, 1),
	FIELD(F011FD_WRITE_TRACK, write_track.flags, 0, 7),
	FIELD(F011FD_WRITE_TRACK, write_track.reserved[2], 0, 0),
	FIELD(F011FD_READ_SECTORS, read_sectors.count, 0, F011FD_MAX_SECTORS),
	FIELD(F011FD_READ_SECTORS, read_sectors.cylinder, 0, 79),
	FIELD(F011FD_READ_SECTORS, read_sectors.head, 0, 1),
	FIELD(F011FD_READ_SECTORS, read_sectors.separator, 0, 2),
	FIELD(F011FD_READ_SECTORS, read_sectors.rate_kbps, 0, 0),
	FIELD(F011FD_READ_SECTORS, read_sectors.flags, 0, 7),
	FIELD(F011FD_READ_SECTORS, read_sectors.reserved[2], 0, 0),
	FIELD(F011FD_READ_TRACK, read_track.length, 1, F011FD_MAX_RAW_BYTES),
	FIELD(F011FD_READ_TRACK, read_track.cylinder, 0, 79),
	FIELD(F011FD_READ_TRACK, read_track.head, 0, 1),
	FIELD(F011FD_READ_TRACK, read_track.separator, 0, 2),
	FIELD(F011FD_READ_TRACK, read_track.reserved[2], 0, 0),
	FIELD(F011FD_BLINK, words[0], 0, 60000),
	FIELD(FDSETPRM, geometry.size, 1440, 1440),
	FIELD(FDSETPRM, geometry.sect, 1, 12),
	FIELD(FDSETPRM, geometry.head, 1, 2),
	FIELD(FDSETPRM, geometry.track, 1, 80),
	FIELD(FDFMTTRK, track.head, 0, 1),
	FIELD(FDFMTTRK, track.track, 0, 79),
	FIELD(FDSETMAXERRS, max_errors.abort, 0, 64),
};

static const struct field id_list_fields[] = {
	FIELD(F011FD_FORMAT_TRACK, format_track.count, 0, F011FD_MAX_SECTORS),
	FIELD(F011FD_FORMAT_TRACK, format_track.cylinder, 0, 79),
	FIELD(F011FD_FORMAT_TRACK, format_track.head, 0, 1),
	FIELD(F011FD_FORMAT_TRACK, format_track.rate_kbps, 250, 250),
	FIELD(F011FD_FORMAT_TRACK, format_track.data_gap, 1, 255),
	FIELD(F011FD_FORMAT_TRACK, format_track.fill, 0, 255),
	FIELD(F011FD_FORMAT_TRACK, format_track.flags, 0, 7),
	FIELD(F011FD_FORMAT_TRACK, format_track.reserved[3], 0, 0),
};

static const char *device;
static unsigned int complaints;

__attribute__((format(printf, 2, 3)))
static void require(bool condition, const char *text, ...)
{
	va_list arguments;

	if (condition)
		return;
	complaints++;
	va_start(arguments, text);
	printf("# ");
	vprintf(text, arguments);
	putchar('\n');
	va_end(arguments);
}

/* One result for everything that was required since the last. */
static void conclude(const char *description)
{
	printf("%sok - %zu-bit: %s\n", complaints ? "not " : "", 8 * sizeof(long), description);
	complaints = 0;
}

static void expect(int wanted, int got, const char *call, const char *detail)
{
	require(got == wanted, "%s, %s: %s, not %s", call, detail, outcome(got), outcome(wanted));
}

/* It takes the driver's locks, and fails while a track write has the device. */
static bool can_open_again(void)
{
	int fd = open(device, O_RDONLY);

	return fd >= 0 && !close(fd);
}

static void expect_refusal(int fd, unsigned int command, const void *argument, const char *what)
{
	struct f011fd_status after, before = status_of(fd);

	expect(EINVAL, attempt(fd, command, argument), what, "refusal");
	after = status_of(fd);
	before.flags = after.flags;
	require(!memcmp(&before, &after, sizeof(before)), "%s changed the status", what);
	require(can_open_again(), "%s left the device busy", what);
}

/* A generation that no disk has lets a call pass its checks, and then turn nothing. */
static void try_value(int fd, const struct field *field, __u32 value)
{
	union argument argument = sound_argument(field->command, UINT32_MAX);
	struct floppy_struct *geometry = &argument.geometry;
	bool has_generation = argument.pointers[0] - (uintptr_t)&buffers < sizeof(buffers);
	char what[128];

	snprintf(what, sizeof(what), "%s with %s = %u", field->call, field->name, value);
	memcpy(argument.bytes + field->offset, &value, sizeof(value));
	if (field->command == FDSETPRM && field->offset)
		geometry->size = geometry->sect * geometry->head * geometry->track;

	if (value < field->lowest || value > field->highest) {
		expect_refusal(fd, field->command, &argument, what);
	} else if (field->command != FDFMTTRK) {
		expect(has_generation ? ESTALE : 0, attempt(fd, field->command, &argument), what,
		       "acceptance");
		attempt_soundly(fd, has_generation ? FDFMTEND : FDSETPRM);
	}
}

static void try_fields(int fd, const struct field *field, size_t count)
{
	for (; count--; field++) {
		__u32 values[] = { 0, 1, field->highest, field->highest + 1, 1U << 31, UINT32_MAX };

		for (size_t i = 0; i < COUNT(values); i++)
			try_value(fd, field, values[i]);
	}
	conclude("every field is held to its limits, and a refusal changes nothing");
}

static void try_overflows(int fd)
{
	static const struct floppy_struct geometries[] = {
		{ .size = 0, .sect = 1U << 23, .head = 2, .track = 80, .rate = 2 },
		{ .size = 1440, .sect = (1U << 23) + 9, .head = 2, .track = 80, .rate = 2 },
		{ .size = 1440, .sect = 9, .head = (1U << 31) + 2, .track = 80, .rate = 2 },
		{ .size = 1440, .sect = 9, .head = 2, .track = (1U << 31) + 80, .rate = 2 },
		{ .size = 1440, .sect = 9, .head = 2, .track = 80, .rate = 2, .stretch = 1 },
		{ .size = 1440, .sect = 9, .head = 2, .track = 80, .rate = 2, .stretch = 1U << 31 },
		{ .size = 1440, .sect = 9, .head = 2, .track = 80, .rate = 2 | FD_2M },
		{ .size = 1440, .sect = 9, .head = 2, .track = 80, .rate = 2 | 5 << 3 },
		{ .size = 1440, .sect = 9, .head = 2, .track = 80, .rate = 3 },
		{ .size = 2880, .sect = 18, .head = 2, .track = 80, .rate = 0 },
	};
	union argument argument = sound_argument(F011FD_SET_FORMAT, 0);

	for (size_t i = 0; i < COUNT(geometries); i++) {
		expect_refusal(fd, FDSETPRM, &geometries[i], "FDSETPRM");
		expect_refusal(fd, FDDEFPRM, &geometries[i], "FDDEFPRM");
	}
	argument.format.sectors = (1U << 23) + 9;
	expect_refusal(fd, F011FD_SET_FORMAT, &argument, "a track of 2^32 + 4608 bytes");
	argument = sound_argument(F011FD_READ_SECTORS, status_of(fd).generation);
	buffers.sectors[0].id.size_code = 4;
	expect_refusal(fd, F011FD_READ_SECTORS, &argument, "size code 4");
	conclude("products that overflow and codes that mean nothing are refused");
}

static void test_limits(void)
{
	int fd = must_open(device, O_RDWR);

	try_fields(fd, fields, COUNT(fields));
	try_overflows(fd);
	close(fd);
}

static void test_id_lists(void)
{
	int fd = must_open(device, O_RDWR);

	try_fields(fd, id_list_fields, COUNT(id_list_fields));
	close(fd);
}

/* Format the tracks of the last block, and send that through the page cache and back. */
static void use_geometry(int fd, const struct f011fd_format *format)
{
	off_t track_bytes = format->sectors * format->sector_bytes;
	off_t tracks = format->cylinders * format->heads, last = tracks * track_bytes - BLOCK_BYTES;
	off_t page = last / getpagesize() * getpagesize();
	char block[BLOCK_BYTES], back[BLOCK_BYTES] = {};

	expect(0, attempt(fd, F011FD_SET_FORMAT, format), format->name, "F011FD_SET_FORMAT");
	require(lseek(fd, 0, SEEK_END) == last + BLOCK_BYTES, "%s: wrong size", format->name);
	for (off_t at = page / track_bytes; at < tracks; at++) {
		struct format_descr track = { UINT32_MAX, at % format->heads, at / format->heads };

		expect(0, attempt(fd, FDFMTTRK, &track), format->name, "FDFMTTRK");
	}
	for (size_t i = 0; i < sizeof(block); i++)
		block[i] = i % 251;
	require(pwrite(fd, block, sizeof(block), last) == sizeof(block) && !fsync(fd) &&
		!attempt(fd, FDFMTEND, NULL) &&
		pread(fd, back, sizeof(back), last) == sizeof(back) &&
		!memcmp(block, back, sizeof(block)), "%s: the last block: %m", format->name);
}

static void test_geometries(void)
{
	static const struct {
		const char *name;
		__u32 cylinders, heads, sectors, sector_bytes, first_sector, flags;
	} shapes[] = {
		{ "one-block", 1, 1, 1, 512, 0, 0 },
		{ "block-of-tracks", 2, 2, 1, 128, 255, 0 },
		{ "odd-tracks", 2, 1, 3, 256, 1, F011FD_FORMAT_DOUBLE_STEP },
		{ "large-sectors", 1, 2, 5, 1024, 251, 0 },
	};
	int fd = must_open(device, O_RDWR);

	for (size_t i = 0; i < COUNT(shapes); i++) {
		struct f011fd_format format = pc720;

		snprintf(format.name, sizeof(format.name), "%s", shapes[i].name);
		format.cylinders = shapes[i].cylinders;
		format.heads = shapes[i].heads;
		format.sectors = shapes[i].sectors;
		format.sector_bytes = shapes[i].sector_bytes;
		format.first_sector = shapes[i].first_sector;
		format.flags = shapes[i].flags;
		use_geometry(fd, &format);
	}
	conclude("geometries at the limits can be formatted, written and read");
	close(fd);
}

/* Everything that @command has to say of this drive; all other bytes are zero. */
static void expected_output(int fd, unsigned int command, union argument *out)
{
	struct f011fd_status status = status_of(fd);
	union argument got;

	attempt(fd, command, &got);
	memset(out, 0, sizeof(*out));
	switch (command) {
	case F011FD_GET_CAPS:
		memcpy(out, &got, offsetof(struct f011fd_caps, reserved));
		strncpy(out->caps.controller, "f011d", sizeof(out->caps.controller));
		break;
	case F011FD_GET_STATUS:
		out->status = status;
		memset(out->status.reserved, 0, sizeof(out->status.reserved));
		memset(out->status.format.reserved, 0, sizeof(out->status.format.reserved));
		break;
	case FDGETPRM:
		*out = sound_argument(FDSETPRM, 0);
		out->geometry.gap = 0x2a;
		out->geometry.spec1 = 0xdf;
		out->geometry.fmt_gap = 84;
		break;
	case FDGETDRVTYP:
		memcpy(out, "D720", 4);
		break;
	case FDGETDRVPRM:
		out->params.cmos = 3;
		out->params.max_dtr = 250;
		out->params.hlt = 24;
		out->params.srt = 6000;
		out->params.spindown = got.params.spindown;
		out->params.spinup = (got.params.spindown * 7 + 29) / 30;
		out->params.rps = 5;
		out->params.tracks = 80;
		out->params.max_errors.abort = 2;
		break;
	case FDGETMAXERRS:
		out->max_errors.abort = 2;
		break;
	case FDGETDRVSTAT:
	case FDPOLLDRVSTAT:
		out->state.flags = FD_DISK_WRITABLE;
		out->state.track = status.cylinder;
		out->state.generation = status.generation;
		out->state.fd_ref = 1;
		break;
	case FDWERRORGET:
		out->write_errors.write_errors = 1;
		out->write_errors.first_error_sector = 9;
		out->write_errors.last_error_sector = 9;
		out->write_errors.first_error_generation = status.generation;
		out->write_errors.last_error_generation = status.generation;
		break;
	}
}

/* Block 9 of a ten-sector format is not on this disk. */
static void fail_one_write(int fd)
{
	static char block[BLOCK_BYTES] __attribute__((aligned(BLOCK_BYTES)));
	struct f011fd_format format = pc720;

	format.sectors = 10;
	attempt_soundly(fd, FDSETMAXERRS);
	attempt(fd, FDWERRORCLR, NULL);
	attempt(fd, F011FD_SET_FORMAT, &format);
	require(pwrite(fd, block, sizeof(block), 9 * BLOCK_BYTES) < 0, "wrote a missing sector");
	attempt(fd, F011FD_SET_FORMAT, &pc720);
}

static bool all_are(const __u8 *bytes, size_t count, __u8 value)
{
	return *bytes == value && !memcmp(bytes, bytes + 1, count - 1);
}

static void test_slots(int fd)
{
	union argument argument = sound_argument(F011FD_READ_SECTORS, status_of(fd).generation);

	argument.read_sectors.count = 2;
	buffers.sectors[1].id.sector = 99;
	memset(buffers.data, 0xaa, sizeof(buffers.data));
	expect(0, attempt(fd, F011FD_READ_SECTORS, &argument), "F011FD_READ_SECTORS", "two");
	require(buffers.sectors[0].length == 512 && buffers.sectors[1].cause == F011FD_NO_ID &&
		all_are(buffers.data + 512, 1536, 0) && all_are(buffers.data + 2048, 1024, 0xaa),
		"the slots hold more than the sectors");
	conclude("the unused parts of sectors' slots are zero");
}

static void test_outputs(void)
{
	int fd = must_open(device, O_RDWR | O_DIRECT);

	fail_one_write(fd);
	for (const struct call *call = calls; call < END_OF_CALLS; call++) {
		size_t bytes = argument_bytes(call);
		union argument expected, got;

		if (!has_output(call) || call->slow || call->command == HDIO_GETGEO)
			continue;
		expected_output(fd, call->command, &expected);
		memset(expected.bytes + bytes, 0xaa, sizeof(expected) - bytes);
		memset(&got, 0xaa, sizeof(got));
		expect(0, attempt(fd, call->command, &got), call->name, "output");
		for (size_t i = 0; i < sizeof(got); i++)
			require(got.bytes[i] == expected.bytes[i], "%s: byte %zu is %#x, not %#x",
				call->name, i, got.bytes[i], expected.bytes[i]);
	}
	conclude("outputs have the caller's layout, and no pointer or stale padding");
	test_slots(fd);
	close(fd);
}

static void try_pointer(int fd, const struct call *call, __u64 pointer, const char *kind)
{
	if (argument_bytes(call) && pointer == (uintptr_t)pointer)
		expect(EFAULT, attempt(fd, call->command, (void *)(uintptr_t)pointer), call->name,
		       kind);
	for (unsigned int i = 0; i < call->pointers; i++) {
		union argument argument = sound_argument(call->command, status_of(fd).generation);

		argument.pointers[i] = pointer;
		expect(EFAULT, attempt(fd, call->command, &argument), call->name, kind);
	}
	require(can_open_again(), "%s, %s: the device was left busy", call->name, kind);
}

static void test_pointers(void)
{
	static const union argument read_only = { .words = { 1 } };
	uintptr_t hole = (uintptr_t)make_hole();
	int fd = must_open(device, O_RDWR);

	for (const struct call *call = calls; call < END_OF_CALLS; call++) {
		if (!is_offered(fd, call->command)) {
			expect(EOPNOTSUPP, attempt_soundly(fd, call->command), call->name, "none");
			continue;
		}
		/* The block layer gives EINVAL for a null pointer. */
		if (call->command != HDIO_GETGEO)
			try_pointer(fd, call, 0, "null");
		try_pointer(fd, call, hole, "unmapped");
		try_pointer(fd, call, hole - 2, "straddling");
		try_pointer(fd, call, KERNEL_ADDRESS, "the kernel's");
		if (has_output(call))
			try_pointer(fd, call, (uintptr_t)&read_only, "read-only");
	}
	conclude("bad pointers give EFAULT, with no lock held");
	close(fd);
}

static void test_access(void)
{
	static const unsigned int unknown[] = {
		FDRAWCMD, FDSETDRVPRM, FDGETFDCSTAT, FDTWADDLE, FDEJECT, _IO(2, 0x7f),
		_IO(F011FD_IOCTL, 0x7f), _IOR(F011FD_IOCTL, 1, __u32),
	};

	for (int mode = O_RDONLY; mode <= O_IOCTL_ONLY; mode++) {
		int fd = must_open(device, mode);

		for (const struct call *call = calls; call < END_OF_CALLS; call++) {
			if (!is_allowed(call, mode))
				expect(EPERM, attempt_soundly(fd, call->command), call->name,
				       "denied");
			else if (!call->slow || call->pointers || mode == O_IOCTL_ONLY)
				require(attempt(fd, call->command, NULL) != EPERM,
					"%s is denied in mode %d", call->name, mode);
		}
		for (size_t i = 0; i < COUNT(unknown); i++)
			expect(ENOTTY, attempt(fd, unknown[i], buffers.data), "ioctl", "unknown");
		close(fd);
	}
	conclude("each ioctl needs its kind of access, and FDRAWCMD and others give ENOTTY");
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} parts[] = {
		{ "access", test_access }, { "geometries", test_geometries },
		{ "limits", test_limits }, { "outputs", test_outputs },
		{ "pointers", test_pointers }, { "id-lists", test_id_lists },
	};

	if (argc < 3)
		errx(OWN_FAILURE, "usage: ioctl-rules DEVICE PART...");
	device = argv[1];
	for (int i = 2; i < argc; i++) {
		size_t part = 0;

		while (strcmp(argv[i], parts[part].name))
			if (++part == COUNT(parts))
				errx(OWN_FAILURE, "unknown part %s", argv[i]);
		parts[part].run();
	}
	return 0;
}
