// SPDX-License-Identifier: GPL-2.0-only
/* The running board: its bus, its logs, and the way to the models. */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <wordexp.h>

#include "board.h"

/* The instructions around an access, at the QEMU guest's speed. */
#define ACCESS_CODE_NS		40
#define EXIT_MISUSE		2
#define EXIT_POWER_LOSS		137

struct board board;

static bool running, tracing, showing_log;
static unsigned int violations;
/* The first few. They are printed only if they fail the program, as a test may intend some. */
static char violation_text[2048];
static char *reply;

static struct {
	FILE *stream;
	char *text;
	size_t bytes;
} kernel_log;

#define INTERCEPT_OPTIONS	"verify_asan_link_order=0:intercept_strcmp=0"

/*
 * Disks are large, and keeping each freed one in quarantine would be slow.
 * So would checking the models' many calls of strcmp().
 */
const char *__asan_default_options(void)
{
	return "quarantine_size_mb=16:handle_abort=1:exitcode=125:" INTERCEPT_OPTIONS;
}

void board_misuse(const char *format, ...)
{
	va_list args;

	fflush(stdout);
	fputs("host: ", stderr);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
	_exit(EXIT_MISUSE);
}

static void trace(const char *format, ...)
{
	va_list args;

	fprintf(stderr, "[%12.6f] ", (double)kernel_now_ns / SECOND);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
}

uint8_t machine_read(unsigned int controller, unsigned int offset)
{
	int64_t ns = RIG_ACCESS_NS;
	unsigned int address = offset >> board.reg_shift;
	uint8_t value = board.type->read(board.controllers[controller].chip, address, &ns);

	if (tracing)
		trace("%u: read  %2u %02x\n", controller, address, value);
	kernel_spend(ns + ACCESS_CODE_NS);
	return value;
}

void machine_write(unsigned int controller, unsigned int offset, uint8_t value)
{
	unsigned int address = offset >> board.reg_shift;
	int64_t ns = RIG_ACCESS_NS;

	if (tracing)
		trace("%u: write %2u %02x\n", controller, address, value);
	board.type->write(board.controllers[controller].chip, address, value, &ns);
	kernel_spend(ns + ACCESS_CODE_NS);
}

void board_set_irq(void *opaque, bool level)
{
	const struct controller *controller = opaque;

	if (tracing)
		trace("%u: interrupt %d\n", controller->number, level);
	kernel_set_irq(controller->number, level);
}

void machine_timer(void)
{
	rig_timer(&board.rig);
}

uint8_t *machine_dma_memory(void)
{
	if (!board.dma_memory)
		board.dma_memory = rig_alloc(PORT_DMA_BYTES);
	return board.dma_memory;
}

void machine_log(const char *line)
{
	if (showing_log)
		trace("%s", line);
	fputs(line, kernel_log.stream);
}

void machine_warning(const char *what)
{
	trace("WARNING: %s\n", what);
	violations++;
}

const char *host_log(void)
{
	fflush(kernel_log.stream);
	return kernel_log.text;
}

void host_clear_log(void)
{
	if (kernel_log.stream)
		fclose(kernel_log.stream);
	free(kernel_log.text);
	kernel_log.stream = open_memstream(&kernel_log.text, &kernel_log.bytes);
}

/* The models flush their log after each line. */
static ssize_t take_model_log(void *cookie, const char *line, size_t bytes)
{
	bool violation = memmem(line, bytes, "violation: ", strlen("violation: ")) == line;

	violations += violation;
	if (showing_log)
		fprintf(stderr, "%.*s", (int)bytes, line);
	else if (violation && strlen(violation_text) + bytes < sizeof(violation_text))
		strncat(violation_text, line, bytes);
	return bytes;
}

unsigned int host_take_violations(void)
{
	unsigned int count = violations;

	violations = 0;
	violation_text[0] = '\0';
	return count;
}

int host_try_rig(const char *line, const char **answer)
{
	int status;

	free(reply);
	status = rig_execute(&board.rig, line, &reply);
	*answer = reply;
	return status;
}

const char *host_rig(const char *format, ...)
{
	const char *answer;
	va_list args;
	char *line;

	va_start(args, format);
	if (vasprintf(&line, format, args) < 0)
		abort();
	va_end(args);
	if (host_try_rig(line, &answer))
		board_misuse("%s: %s", line, answer);
	free(line);
	return answer;
}

int64_t host_stat(const char *name)
{
	return atoll(host_rig("stats %s", name));
}

void host_insert(unsigned int drive, struct disk *disk, bool protected)
{
	host_rig("eject %u", drive);
	disk->borrowed = true;
	drive_load(&board.rig.drives[drive], disk, protected);
	rig_catch_up(&board.rig, board.rig.now);
}

struct rig *host_models(void)
{
	return &board.rig;
}

uint64_t host_random(uint64_t *state)
{
	return rig_random(state);
}

static void stall(int64_t ns)
{
	kernel_now_ns += ns;
}

static void power_off(void)
{
	fflush(NULL);
	_exit(EXIT_POWER_LOSS);
}

void host_halt(void)
{
	if (!running)
		return;
	running = false;
	kernel_stop();
	rig_sync(&board.rig);
	rig_flush(&board.rig);
	rig_release(&board.rig);
	fclose(board.rig.log);
	for (unsigned int i = 0; i < PORT_CONTROLLERS; i++)
		free(board.controllers[i].chip);
	free(board.dma_memory);
	memset(&board, 0, sizeof(board));
}

/* Before the destructor that writes gcov's counts, whose priority is 100. */
static void __attribute__((destructor(101))) judge_run(void)
{
	host_halt();
	if (!violations)
		return;
	fflush(stdout);
	fprintf(stderr, "%shost: %u violations or warnings\n", violation_text, violations);
	_exit(HOST_EXIT_VIOLATION);
}

void host_boot_words(char *const *words)
{
	static const struct rig_host host = { host_now_ns, kernel_set_timer, stall, power_off };

	host_halt();
	host_clear_log();
	tracing = getenv("F011_TRACE");
	showing_log = tracing || getenv("F011_DMESG");
	rig_init(&board.rig, &host);
	board.rig.log = fopencookie(NULL, "w", (cookie_io_functions_t){ .write = take_model_log });
	board_build(words);
	board.rig.started = true;
	host_load();
	running = true;
}

void host_boot(const char *format, ...)
{
	wordexp_t words;
	va_list args;
	char *options;

	va_start(args, format);
	if (vasprintf(&options, format, args) < 0)
		abort();
	va_end(args);
	if (wordexp(options, &words, WRDE_NOCMD))
		board_misuse("cannot split the options: %s", options);
	host_boot_words(words.we_wordv);
	wordfree(&words);
	free(options);
}
