/* SPDX-License-Identifier: GPL-2.0-only */
/* Commodore's F011 floppy controller, from its datasheet (drawing 390491, revision C). */
#ifndef RIG_F011_H
#define RIG_F011_H

#include "../media/irq.h"
#include "../media/reader.h"
#include "../media/writer.h"

enum f011_register {
	F011_CONTROL,
	F011_COMMAND,
	F011_STAT_A,
	F011_STAT_B,
	F011_TRACK,
	F011_SECTOR,
	F011_SIDE,
	F011_DATA,
	F011_CLOCK,
	F011_STEP,
	F011_PCODE,
	F011_REGISTERS,
};

#define CONTROL_IRQ	0x80
#define CONTROL_LED	0x40
#define CONTROL_MOTOR	0x20
#define CONTROL_SWAP	0x10	/* head load on revision A */
#define CONTROL_SIDE	0x08
#define CONTROL_DS	0x07

#define OP_CANCEL	0x00
#define OP_STEP_OUT	0x10
#define OP_TIME		0x14
#define OP_STEP_IN	0x18
#define OP_SPIN		0x20
#define OP_READ		0x40
#define OP_READ_TRACK	0x60
#define OP_WRITE	0x80
#define OP_WRITE_TRACK	0xa0
#define OP_FREE		0x20	/* in a read or a write: a whole track */
#define OP_ALGO		0x04
#define OP_ALT		0x02
#define OP_NOBUF	0x01

#define A_BUSY		0x80
#define A_DRQ		0x40
#define A_EQ		0x20
#define A_RNF		0x10
#define A_CRC		0x08
#define A_LOST		0x04
#define A_PROT		0x02
#define A_TK0		0x01

#define B_RDREQ		0x80
#define B_WTREQ		0x40
#define B_RUN		0x20
#define B_WGATE		0x10
#define B_DSKIN		0x08
#define B_INDEX		0x04
#define B_IRQ		0x02
#define B_DSKCHG	0x01

#define F011_BUFFER_BYTES	512
#define F011_CELL_NS		2000
#define F011_HUNT_CELLS		50000	/* how far a hunt looks ahead at a time */
#define F011_INDEX_PULSES	6	/* that end a search, or SPIN */

enum f011_revision { F011_REV_A, F011_REV_B, F011_REV_C, F011_REV_D };

/* The values of the properties that have more than two, in the order of their words. */
enum f011_flag { FLAG_OFF, FLAG_ON, FLAG_STUCK, FLAG_EAGER };
enum f011_crc_clear { CRC_BY_COMMAND, CRC_BY_DESELECT, CRC_BY_NEXT_SECTOR };
enum f011_missing_mark { MISSING_RNF, MISSING_TAKES_NEXT, MISSING_ENDS_EMPTY };
enum f011_pointer_reset { RESET_NEVER, RESET_BOTH, RESET_SPLIT };
enum f011_auto_seek_kind { AUTO_SEEK_OFF, AUTO_SEEK_IN_SEARCH, AUTO_SEEK_LINGERS };
enum f011_read_track { READ_TRACK_NOISE, READ_TRACK_WORKS, READ_TRACK_IGNORED };
enum f011_buffered_track { TRACK_REPEATS, TRACK_BUFFERED, TRACK_OWN_LAYOUT };

/* The revision, and all that nobody knows about the chip. See properties.c. */
struct f011_config {
	int revision;
	int access_ns;
	int pin_read_ns;
	int pin_write_ns;
	int interrupt;
	int simulated_index;
	int index_period_us;
	int index_phase_degrees;
	int read_track;
	int buffered_write_track;
	int pointer_reset;
	int clock_after_data;
	int clock_inverts;
	int absent_track0;
	int round_trip_us;
	int missing_mark;
	int nobuf_ram;
	int deselected_change;
	int skips_deleted;
	int pcode;
	int shows_lost;
	int shows_run;
	int shows_wtreq;
	int shows_wgate;
	int shows_irq;
	int shows_drq;
	int shows_index;
	int reads_back;
	int cancels;
	int sticky_rnf;
	int late_fill;
	int other_commands;
	int other_sizes;
	int clock_sample_ns;
	int data_spacing_ns;
	int drq_delay_ns;
	int eq_delay_ns;
	int store_delay_ns;
	int clear_hold_ns;
	int crc_clear;
	int early_drq;
	int busy_delay_ns;
	int eq_in_writes;
	int eq_only_in_reads;
	int control_busy;
	int live_status;
	int auto_seek;
	int ignores_side;
	int search_ms;
	int rdreq_from_id;
	int gate_at_id;
	int writes_whole_buffer;
	int unbuffered_sectors;
	int pc_cable;
};

enum f011_phase {
	PHASE_IDLE,
	PHASE_TIMING,
	PHASE_SPINNING,
	/* From here on, a transfer is under way. */
	PHASE_HUNTING_ID,
	PHASE_IN_ID,
	PHASE_HUNTING_DATA,
	PHASE_READING,
	PHASE_READING_TRACK,
	PHASE_BEFORE_GATE,
	PHASE_WRITING,
	PHASE_AWAITING_INDEX,
	PHASE_WRITING_TRACK,
};

/* The CPU's last access to DATA, whose effects may be slow to come. */
struct f011_access {
	int64_t at;
	bool had_drq;
	unsigned int old_pointer;
	uint8_t *stored;	/* where a write put its byte, or NULL */
	uint8_t old_byte;
};

/* What NOBUF cleared as it rose, which comes back if it falls too soon. */
struct f011_clearing {
	int64_t takes_at;
	unsigned int cpu_pointer;
	unsigned int disk_pointer;
	uint8_t drq;
};

struct f011_auto_seek {
	struct rig_agent agent;
	struct reader reader;
	bool armed;
	int cylinder;		/* of the ID that ends when the agent is due; -1 for none */
};

struct f011 {
	struct rig *rig;
	struct rig_controller controller;
	struct rig_agent agent;
	struct irq_line irq;
	struct f011_config config;

	uint8_t registers[F011_REGISTERS];
	uint8_t op;		/* the last command obeyed, with NOBUF as it is now */
	uint8_t flags_a;	/* BUSY, DRQ, RNF, CRC and LOST */
	uint8_t flags_b;	/* RDREQ, WTREQ, RUN and IRQ */
	uint8_t stale_a;	/* the drive's lines as they were before this round trip */
	uint8_t stale_b;
	uint64_t seen_edges[RIG_UNITS];	/* of each disk-in line, as DSKCHG was cleared */
	int64_t round_trip_ends;	/* NEVER if none is under way */
	int64_t busy_shows_at;
	bool selected_by_step;	/* on a PC's cable, since CONTROL was last written */
	struct drive no_drive;	/* what units that such a cable lacks select */
	bool stuck_busy;
	bool hides_drq;

	uint8_t ram[F011_BUFFER_BYTES];
	uint8_t bypass;		/* holds unbuffered bytes if the RAM does not */
	unsigned int cpu_pointer;
	unsigned int disk_pointer;
	struct f011_access access;
	struct f011_clearing clearing;
	int64_t clock_sample_at;
	uint8_t sampled_clock;

	enum f011_phase phase;
	int64_t phase_at;	/* its next event */
	int64_t index_at;	/* the next pulse that counts, or the end of a timed search */
	int64_t search_ends;	/* if it is timed; else NEVER */
	unsigned int pulses_left;
	double slowness;	/* 1 with the right crystal */
	int ahead;		/* the byte or mark that comes at phase_at; -1 for no mark */
	unsigned int done;	/* bytes of the present field */
	unsigned int sector_bytes;
	bool foreign;		/* the sector that is passing is not the one wanted */
	bool after_bad_crc;	/* the read goes on, until any sector ends well */
	int spoilt_bit;		/* of the data field, by an injected fault; or -1 */
	bool clock_blamed;	/* once a sector is enough */
	int64_t mark_deadline;
	uint16_t crc;

	/* Untimed mode. */
	bool feeding;		/* DATA has been written, and no status read since */
	bool neglected;		/* the CPU has stopped serving this command */
	unsigned int idle_polls;
	int64_t held_at_data;	/* the rig's held_ns at the last DATA access */

	uint64_t waiting_polls;	/* of this read */
	uint64_t *status_reads;
	uint64_t *waiting_total;
	uint64_t *waiting_most;

	struct f011_auto_seek auto_seek;
	struct reader reader;
	struct writer writer;
};

/* False if the rig has no room for another controller. Starts as the datasheet's revision D. */
bool f011_init(struct f011 *chip, struct rig *rig, void (*irq)(void *opaque, bool level),
	       void *opaque);
uint8_t f011_read(struct f011 *chip, unsigned int address);
void f011_write(struct f011 *chip, unsigned int address, uint8_t value);
/* What a read that began with @latched shows by now, if PH0 is still high. */
uint8_t f011_read_on(struct f011 *chip, unsigned int address, uint8_t latched);
/* The RES pin. */
void f011_reset(struct f011 *chip);

/* Returns NULL, or what is wrong. "profile" sets all but the revision and the bus's costs. */
const char *f011_configure(struct f011_config *config, const char *name, const char *value);
/* Each property's name, "profile" first; NULL after the last. */
const char *f011_property_name(unsigned int index);

/* The rest is for the chip's own files. */
void f011_violation(struct f011 *chip, enum rule rule, const char *what, unsigned int value);
bool f011_index(struct f011 *chip);
int64_t f011_next_index(struct f011 *chip);

void f011_reset_pointers(struct f011 *chip, uint8_t command);
void f011_set_nobuf(struct f011 *chip, bool level);
uint8_t f011_buffer_flags(const struct f011 *chip);
uint8_t f011_cpu_takes(struct f011 *chip);
void f011_cpu_gives(struct f011 *chip, uint8_t byte);
uint8_t f011_disk_takes(struct f011 *chip, bool advance);
void f011_disk_gives(struct f011 *chip, uint8_t byte);
uint8_t f011_sampled_clock(struct f011 *chip);
bool f011_awaits_cpu(struct f011 *chip);

void f011_init_auto_seek(struct f011 *chip);
void f011_arm_auto_seek(struct f011 *chip, bool armed);

void f011_count_commands(struct rig *rig);
void f011_command(struct f011 *chip, uint8_t command);

void f011_start_transfer(struct f011 *chip, enum command_kind kind, enum separator separator);
void f011_end_command(struct f011 *chip);
void f011_phase_event(struct f011 *chip);
bool f011_moves_byte(const struct f011 *chip);
void f011_index_event(struct f011 *chip);
void f011_follow_drive(struct f011 *chip);
int64_t f011_earliest_end(const struct f011 *chip);

static inline struct drive *f011_drive(const struct f011 *chip)
{
	return chip->controller.selected;
}

static inline bool f011_unbuffered(const struct f011 *chip)
{
	return chip->op & OP_NOBUF;
}

#endif
