# SPDX-License-Identifier: GPL-2.0-only
# Outside a kernel tree there is no Kconfig, so the choices are made here.
export CONFIG_BLK_DEV_F011FD := m

obj-m += driver/
