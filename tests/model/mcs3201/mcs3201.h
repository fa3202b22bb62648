/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Motorola's MCS3201, a 765 with the PC/AT's registers around it, from its datasheet. Properties
 * turn it into a later PC's controller, as Linux's floppy.c describes those.
 */
#ifndef RIG_MCS3201_H
#define RIG_MCS3201_H

#include "../media/irq.h"
#include "../media/mfm.h"
#include "../media/reader.h"
#include "../media/writer.h"

#define MCS_INPUT	0
#define MCS_OUTPUT	2
#define MCS_STATUS	4
#define MCS_DATA	5
#define MCS_CHANGE	7	/* read */
#define MCS_RATE	7	/* written */
#define MCS_UNITS	4
#define MCS_FIFO_BYTES	16

#define OUTPUT_MOTOR0	0x10
#define OUTPUT_LINES	0x08	/* enables IRQ, DRQ and DACK */
#define OUTPUT_RUN	0x04
#define UNIT_BITS	0x03
#define HEAD_BIT	0x04

#define STATUS_REQUEST	0x80
#define STATUS_TO_HOST	0x40
#define STATUS_EXECUTING 0x20
#define STATUS_BUSY	0x10

#define CHANGE_LINE	0x80

enum mcs_rate { MCS_500K, MCS_300K, MCS_250K, MCS_RATE_RESERVED };

enum mcs_opcode {
	MCS_READ_TRACK = 0x02,
	MCS_SPECIFY = 0x03,
	MCS_SENSE_DRIVE = 0x04,
	MCS_WRITE = 0x05,
	MCS_READ = 0x06,
	MCS_RECALIBRATE = 0x07,
	MCS_SENSE_INTERRUPT = 0x08,
	MCS_WRITE_DELETED = 0x09,
	MCS_READ_ID = 0x0a,
	MCS_READ_DELETED = 0x0c,
	MCS_FORMAT = 0x0d,
	MCS_SEEK = 0x0f,
	MCS_SCAN_EQUAL = 0x11,
	MCS_CONFIGURE = 0x13,
	MCS_SCAN_LOW = 0x19,
	MCS_SCAN_HIGH = 0x1d,
	MCS_OPCODES = 0x20,
};

#define MCS_MULTI_TRACK	0x80
#define MCS_MFM		0x40
#define MCS_SKIP	0x20

/* Places in a command. A transfer updates C, H, R and N where they stand. */
enum { AT_CODE, AT_UNIT, AT_C, AT_H, AT_R, AT_N, AT_EOT, AT_GAP, AT_LENGTH, MCS_COMMAND_BYTES };
enum { AT_FORMAT_N = 2, AT_FORMAT_SECTORS, AT_FORMAT_GAP, AT_FORMAT_FILL };
#define MCS_RESULT_BYTES	7

#define ST0_ABNORMAL	0x40
#define ST0_INVALID	0x80
#define ST0_READY_CHANGED 0xc0
#define ST0_SEEK_END	0x20
#define ST0_EQUIPMENT	0x10

#define ST1_END		0x80
#define ST1_CRC		0x20
#define ST1_OVERRUN	0x10
#define ST1_NO_DATA	0x04
#define ST1_PROTECTED	0x02
#define ST1_NO_MARK	0x01

#define ST2_OTHER_MARK	0x40
#define ST2_DATA_CRC	0x20
#define ST2_WRONG_CYLINDER 0x10
#define ST2_SCAN_EQUAL	0x08
#define ST2_SCAN_FAILED	0x04
#define ST2_BAD_CYLINDER 0x02
#define ST2_NO_DATA_MARK 0x01

#define ST3_PROTECTED	0x40
#define ST3_READY	0x20
#define ST3_TRACK0	0x10
#define ST3_TWO_SIDED	0x08

/* What a DMA controller makes of one DRQ. */
enum mcs_dack { DACK_NONE, DACK_SERVED, DACK_TERMINAL_COUNT };

/* The board, and what the datasheet leaves open. */
struct mcs_config {
	unsigned int switches;
	bool select_needs_motor;
	bool quiet_end;		/* running out of sectors is a normal termination */
	bool blind_drives;	/* show no ID until settled, even to a write */
	unsigned int silent_units;	/* the last so many give no interrupt after a reset */
	bool read_back;		/* Write Data checks its sectors before it gives the result */
	bool check_gap;		/* a gap length below those of table 4 breaks a rule */
	bool shared_ports;	/* no input register, and an IDE disk has 7 bits of port 7 */
	bool fixed_steps;	/* the step time is that of 500 kbit/s at every rate */
	bool fifo;		/* it has one, which Configure switches on */
	unsigned int dma_latency_us;	/* the DMA controller answers so late */
	/* Less than each of these breaks a rule. */
	unsigned int reset_us;	/* in reset */
	unsigned int select_us;	/* from selecting a drive to using it */
	unsigned int rate_us;	/* from a change of rate to a transfer */
};

enum mcs_phase {
	MCS_IN_RESET,
	MCS_TAKING_COMMAND,
	MCS_GIVING_RESULT,
	/* From here on, the execution phase. */
	MCS_STUCK,
	MCS_LOADING_HEAD,
	MCS_AWAITING_INDEX,
	MCS_IN_GAP,
	MCS_HUNTING_ID,
	MCS_HUNTING_DATA,
	MCS_READING,
	MCS_BEFORE_GATE,
	MCS_WRITING,
	MCS_ENDING_WRITE,
	MCS_FORMATTING,
};

/* The lengths, in bytes, in which IBM's two recordings differ. */
struct mcs_recording {
	uint8_t gap_byte;
	unsigned int before_index_mark;
	unsigned int after_index_mark;
	unsigned int zeros;
	unsigned int syncs;
	unsigned int after_id;
};

struct mcs_unit {
	uint8_t cylinder;	/* PCN */
	uint8_t wanted;
	bool recalibrating;
	unsigned int pulses;
	int64_t step_at;
	bool seeking;		/* until it has been sensed */
	uint8_t interrupt;	/* ST0 for Sense Interrupt Status, or 0 */
};

struct mcs3201 {
	struct rig *rig;
	struct rig_controller controller;
	struct rig_agent agent;
	struct irq_line irq;
	struct drive nothing;	/* what the chip sees with no select line active */
	struct mcs_config config;
	/* Optional: the DMA controller, which moves one byte. */
	enum mcs_dack (*dma)(void *opaque, uint8_t *byte, bool to_memory);

	uint8_t output;
	enum mcs_rate rate;
	uint8_t timers[2];	/* as Specify gave them */
	double slowness;	/* 1 with the right crystal */
	struct mcs_unit units[MCS_UNITS];
	int64_t poll_at;	/* the first look at the ready lines after a reset */
	int64_t head_unloads_at;
	int64_t reset_at;
	int64_t selected_at;
	int64_t rate_changed_at;
	unsigned int threshold;	/* bytes of the FIFO that are in reserve; 0 while it is off */

	enum mcs_phase phase;
	int64_t phase_at;	/* its next event */
	int64_t ready_at;	/* for the next byte of a command or result */
	uint8_t command[MCS_COMMAND_BYTES];
	unsigned int taken;
	uint8_t result[MCS_RESULT_BYTES];
	unsigned int result_bytes;
	unsigned int given;
	bool result_interrupt;

	uint8_t data;
	int64_t overrun_at;	/* NEVER unless a byte is asked for */
	bool hides_request;
	bool terminal_count;
	uint8_t queue[MCS_FIFO_BYTES];	/* what DMA has brought ahead of a write */
	unsigned int queued;
	bool queue_is_last;	/* T/C came with its newest byte */
	int64_t held_at_request;

	uint8_t st1;
	uint8_t st2;
	int64_t index_at;
	unsigned int pulses_left;
	bool saw_id;
	uint8_t wrong_cylinder;	/* for ST2, if the search fails */
	int ahead;		/* the byte or mark that comes at phase_at; -1 for no mark */
	uint8_t id[MFM_ID_BYTES];
	int64_t mark_deadline;
	unsigned int done;	/* bytes of the present field */
	unsigned int sectors_done;
	unsigned int sectors_to_check;	/* by the read back that is under way */
	uint8_t first_command[MCS_COMMAND_BYTES];	/* as it was given */
	uint8_t last_command[MCS_COMMAND_BYTES];	/* as the last write left it */
	int spoilt_bit;		/* of the data field, by an injected fault; or -1 */
	uint8_t scanned;	/* the disk's byte, until the host's arrives */
	bool scan_equal;
	bool scan_met;
	uint16_t crc;

	struct reader reader;
	struct writer writer;
};

/* False if the rig has no room for another controller. @opaque also goes to @chip->dma. */
bool mcs_init(struct mcs3201 *chip, struct rig *rig, void (*irq)(void *opaque, bool level),
	      void *opaque);
uint8_t mcs_read(struct mcs3201 *chip, unsigned int address);
void mcs_write(struct mcs3201 *chip, unsigned int address, uint8_t value);
/* The RESET pin, and the T/C pin apart from a DMA cycle. */
void mcs_reset(struct mcs3201 *chip);
void mcs_terminal_count(struct mcs3201 *chip);
/* For how long the main status is sure to stay without a request. */
int64_t mcs_quiet_ns(const struct mcs3201 *chip);
/* Returns NULL, or what is wrong. */
const char *mcs_configure(struct mcs_config *config, const char *name, const char *value);
extern const char *const mcs_property_names[];
/* A PC whose controller needs every delay that floppy.c gives it. */
extern const struct mcs_config mcs_pc_config;

/* The rest is for the chip's own files. */
void mcs_violation(struct mcs3201 *chip, enum rule rule, const char *what, unsigned int value);
/* A time that the datasheet gives for 500 kbit/s, at the present rate. */
int64_t mcs_scaled(const struct mcs3201 *chip, int64_t ns);
void mcs_check_delay(struct mcs3201 *chip, int64_t since, unsigned int least_us, const char *what);
void mcs_fill_queue(struct mcs3201 *chip);
void mcs_request_byte(struct mcs3201 *chip);
void mcs_give_result(struct mcs3201 *chip, const uint8_t *bytes, unsigned int count);

void mcs_take_command_byte(struct mcs3201 *chip, uint8_t byte);
void mcs_step_event(struct mcs3201 *chip, struct mcs_unit *unit);

void mcs_start_transfer(struct mcs3201 *chip);
void mcs_stop_transfer(struct mcs3201 *chip);
void mcs_end_transfer(struct mcs3201 *chip, uint8_t st0);
void mcs_fail(struct mcs3201 *chip, uint8_t st1, uint8_t st2);
void mcs_phase_event(struct mcs3201 *chip);
void mcs_index_event(struct mcs3201 *chip);
void mcs_byte_arrived(struct mcs3201 *chip);
void mcs_follow_drive(struct mcs3201 *chip);
void mcs_next_sector(struct mcs3201 *chip);
int64_t mcs_earliest_end(const struct mcs3201 *chip);

const struct mcs_recording *mcs_recording(const struct mcs3201 *chip);
uint16_t mcs_mark_crc(const struct mcs3201 *chip, uint8_t mark);
void mcs_start_data_field(struct mcs3201 *chip);
void mcs_write_data_byte(struct mcs3201 *chip);
void mcs_start_format(struct mcs3201 *chip);
void mcs_format_id_byte(struct mcs3201 *chip);

static inline struct drive *mcs_drive(struct mcs3201 *chip)
{
	unsigned int motor = OUTPUT_MOTOR0 << (chip->output & UNIT_BITS);

	if (chip->config.select_needs_motor && !(chip->output & motor))
		return &chip->nothing;
	return chip->controller.selected;
}

static inline enum mcs_opcode mcs_opcode(const struct mcs3201 *chip)
{
	return chip->command[AT_CODE] % MCS_OPCODES;
}

static inline bool mcs_uses_dma(const struct mcs3201 *chip)
{
	return !(chip->timers[1] & 1);
}

static inline bool mcs_scans(const struct mcs3201 *chip)
{
	return mcs_opcode(chip) >= MCS_SCAN_EQUAL;
}

static inline bool mcs_writes(const struct mcs3201 *chip)
{
	return mcs_opcode(chip) == MCS_WRITE || mcs_opcode(chip) == MCS_WRITE_DELETED ||
	       mcs_opcode(chip) == MCS_FORMAT;
}

static inline void mcs_enter(struct mcs3201 *chip, enum mcs_phase phase, int64_t at)
{
	chip->phase = phase;
	chip->phase_at = at;
	chip->done = 0;
}

static inline int64_t mcs_byte_times(const struct mcs3201 *chip, unsigned int bytes)
{
	return chip->reader.cell_ns * MFM_BYTE_CELLS * bytes;
}

/* The datasheet's table of sizes ends at code 7. */
static inline unsigned int mcs_sector_bytes(uint8_t size_code)
{
	return mfm_sector_bytes(size_code < 7 ? size_code : 7);
}

/* How much of a sector passes over the bus. */
static inline unsigned int mcs_bus_bytes(const struct mcs3201 *chip)
{
	if (chip->command[AT_N] || mcs_scans(chip))
		return mcs_sector_bytes(chip->command[AT_N]);
	return earlier(chip->command[AT_LENGTH], mcs_sector_bytes(0));
}

#endif
