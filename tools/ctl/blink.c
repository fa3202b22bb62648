// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <sys/ioctl.h>

#include "ctl.h"
#include "lib/base/text.h"
#include "lib/cli/tool.h"

#define USUAL_SECONDS	5
#define MOST_SECONDS	60

int ctl_blink(const struct invocation *call)
{
	u32 seconds = USUAL_SECONDS, duration_ms;
	struct device device;
	int status;

	if (call->count && !text_to_number(call->arguments[0], 0, MOST_SECONDS, &seconds))
		return tool_usage_error("blink takes 0 to %u seconds, not '%s'", MOST_SECONDS,
					text_quote(call->arguments[0]));
	status = device_open(&device, call->device, 0);
	if (status)
		return status;

	duration_ms = seconds * 1000;
	if (!(device.caps.flags & F011FD_CAP_BLINK))
		status = status_fail(TOOL_FAILED,
				     "%s: the %s cannot blink the LED; only an f011d can",
				     device.path, device.caps.controller);
	else if (ioctl(device.fd, F011FD_BLINK, &duration_ms))
		status = device_fail(&device, errno, "blinking");
	device_close(&device);
	return status;
}
