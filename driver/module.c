// SPDX-License-Identifier: GPL-2.0-only
/* The module: one driver for each kind of controller. */
#include <linux/module.h>
#include <linux/platform_device.h>

#include "c900/c900.h"
#include "f011/f011.h"
#include "mcs3201/mcs3201.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

static struct platform_driver *const drivers[] = {
	&f011_driver,
#ifdef CONFIG_F011FD_MCS3201
	&f011fd_mcs3201_driver,
#endif
#ifdef CONFIG_F011FD_C900
	&f011fd_c900_driver,
#endif
};

static int __init f011fd_init(void)
{
	int err = platform_register_drivers(drivers, ARRAY_SIZE(drivers));

	if (err)
		return err;
	err = f011fd_pc_register();
	if (err)
		platform_unregister_drivers(drivers, ARRAY_SIZE(drivers));
	return err;
}
module_init(f011fd_init);

static void __exit f011fd_exit(void)
{
	f011fd_pc_unregister();
	platform_unregister_drivers(drivers, ARRAY_SIZE(drivers));
}
module_exit(f011fd_exit);

MODULE_DESCRIPTION("Commodore F011 floppy disk driver");
MODULE_LICENSE("GPL");
MODULE_VERSION("1.2");
