/* SPDX-License-Identifier: GPL-2.0-only */
/* f011-ctl selftest: stages that go from the bus outwards. */
#ifndef F011_SELFTEST_H
#define F011_SELFTEST_H

#include "ctl.h"

#define SELFTEST_TEXT_BYTES	240
#define SELFTEST_MAX_FINDINGS	24

enum verdict {
	PASSED,
	SKIPPED,
	WARNED,		/* a failure that need not stop the later stages */
	FAILED,
};

/* One of the things that nobody knew about the chip, named as in the model. */
struct finding {
	const char *name;
	char value[16];
};

struct selftest {
	struct device device;
	const char *path;
	bool may_write;
	long simulator_ns;		/* the period of index pulses with the motor off, or 0 */
	int status;			/* an enum tool_status, if the test itself broke */
	char detail[SELFTEST_TEXT_BYTES];	/* of the stage that has just run */
	char measured[2048];		/* the driver's last measurement */
	struct finding findings[SELFTEST_MAX_FINDINGS];
	unsigned int finding_count;
};

/* Say what the stage saw, and return @verdict. */
__printf(3, 4) enum verdict conclude(struct selftest *test, enum verdict verdict,
				     const char *text, ...);
__printf(3, 4) void record(struct selftest *test, const char *name, const char *value, ...);
void record_switch(struct selftest *test, const char *name, bool on);

/* Have the driver make a measurement. False, with the detail set, if it cannot. */
bool ask_driver(struct selftest *test, const char *name);
/* The @index'th number on the line @name of that measurement, or -1. */
long measured(const struct selftest *test, const char *name, unsigned int index);

/* Open the device anew, as a disk that the bus test has "changed" needs. */
bool reopen(struct selftest *test, unsigned int how);

/* selftest-board.c */
enum verdict test_data_lines(struct selftest *test);
enum verdict test_address_lines(struct selftest *test);
enum verdict test_bit_order(struct selftest *test);
enum verdict test_ram(struct selftest *test);
enum verdict test_crystal(struct selftest *test);
enum verdict test_interrupt(struct selftest *test);
enum verdict test_stepping(struct selftest *test);

/* selftest-disk.c */
enum verdict test_index(struct selftest *test);
enum verdict test_side_line(struct selftest *test);
enum verdict test_reading(struct selftest *test);
enum verdict test_writing(struct selftest *test);

#endif
