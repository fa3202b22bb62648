/* SPDX-License-Identifier: GPL-2.0-only */
/* f011-ctl selftest: stages that go from the bus outwards. */
#ifndef F011_SELFTEST_H
#define F011_SELFTEST_H

#include "ctl.h"

#define SELFTEST_TEXT_BYTES	400
#define SELFTEST_MAX_FINDINGS	48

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
	struct device *device;
	unsigned int how;		/* the device was last opened; DEVICE_* */
	unsigned int number;		/* of its /dev/f011fdN */
	char measure_file[64];		/* the controller's, in debugfs */
	bool may_write;
	long simulator_ns;		/* the period of index pulses with the motor off, or 0 */
	bool settling_timed;
	int status;			/* an enum tool_status, if the test itself broke */
	char detail[SELFTEST_TEXT_BYTES];	/* of the stage that has just run */
	char measured[2048];		/* the driver's last measurement */
	struct finding findings[SELFTEST_MAX_FINDINGS];
	unsigned int finding_count;
};

struct stage {
	const char *name;
	enum verdict (*run)(struct selftest *test);
};

/*
 * Each list ends with an empty row. An F011 has the first two. Another
 * controller makes no measurements, and has only the third.
 */
extern const struct stage board_stages[], disk_stages[], drive_stages[];

static inline bool is_f011(const struct selftest *test)
{
	return test->device->caps.formatting == F011FD_FORMATS_BY_STREAM;
}

/* Say what the stage saw, and return @verdict. */
__printf(3, 4) enum verdict conclude(struct selftest *test, enum verdict verdict,
				     const char *text, ...);
__printf(3, 4) void record(struct selftest *test, const char *name, const char *value, ...);
void record_switch(struct selftest *test, const char *name, bool on);
/* Record the line @name of the last measurement, if it has one, as off, on or stuck. */
void record_measured(struct selftest *test, const char *name);

/*
 * Have the driver make a measurement. False, with the detail set, if it cannot. The first
 * leaves the device closed. The second is about the first sector of @track, and opens it again.
 */
bool ask_driver(struct selftest *test, const char *name);
bool ask_about_track(struct selftest *test, const char *name, const struct known_track *track);
/* The @index'th number on the line @name of that measurement, or -1. */
long measured(const struct selftest *test, const char *name, unsigned int index);

/* Open the device anew, as a disk that the bus test has "changed" needs. */
bool reopen(struct selftest *test, unsigned int how);

#endif
