/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files that write and time whole tracks share. */
#ifndef F011FD_WRITETRACK_H
#define F011FD_WRITETRACK_H

#include "f011.h"

/**
 * struct f011_track_write - one attempt to write one track
 * @drive: selected
 * @stream: its bytes and their clocks
 * @length: those that must be fed; the chip repeats the last
 * @fed: those that have been
 * @started: the gate had not opened
 * @open_by: it had, or never would
 * @untaken_at: the chip had not taken the last byte fed
 */
struct f011_track_write {
	const struct f011fd_drive *drive;
	const struct mfm_stream *stream;
	u32 length;
	u32 fed;
	ktime_t started;
	ktime_t open_by;
	ktime_t untaken_at;
};

/* writetrack.c */
enum f011fd_cause f011_begin_track(struct f011_track_write *write);
void f011_feed_track_byte(struct f011_track_write *write);
void f011_issue_track(struct f011_track_write *write, u8 command);
enum f011fd_cause f011_sleep_until_gate(struct f011_track_write *write);
enum f011fd_cause f011_end_track(struct f011_track_write *write, enum f011fd_cause cause);
enum f011fd_cause f011_wipe_track(const struct f011fd_drive *drive);
enum f011fd_cause f011_write_plain_track(struct f011_track_write *write);
enum f011fd_cause f011_prepare_track(struct f011_track_write *write, const struct f011fd_drive *drive,
				     const struct chip_track *track);

/* index.c */
void f011_note_index(const struct f011fd_drive *drive, ktime_t passed, u32 period_us);
ktime_t f011_next_index(const struct f011fd_drive *drive, ktime_t soonest);
enum f011fd_cause f011_search(struct f011 *chip, const struct f011fd_id *id);
enum f011fd_cause f011_time_pulses(const struct f011fd_drive *drive, bool may_search, u32 *period_ns);

/* accelerators/ */
enum f011fd_cause f011_write_buffered_track(struct f011_track_write *write,
					    const struct chip_track *track);
enum f011fd_cause f011_allow_sizes(struct f011 *chip, const struct chip_track *track);
enum f011fd_cause f011_test_sizes(const struct f011fd_drive *drive, const struct chip_track *track);

#endif
