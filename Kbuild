# SPDX-License-Identifier: GPL-2.0-only
#
# Outside a kernel tree nobody runs Kconfig. The driver is a module, and each
# F011FD_ option in driver/Kconfig is on unless make is given CONFIG_F011FD_NAME=n.
export CONFIG_BLK_DEV_F011FD := m
ifneq ($(CONFIG_X86)$(CONFIG_PNP)$(CONFIG_ISA_DMA_API)$(filter n,$(CONFIG_F011FD_MCS3201)),yyy)
CONFIG_F011FD_PC := n
endif

f011fd_options := $(shell sed -n 's/^config F011FD_/CONFIG_F011FD_/p' $(src)/driver/Kconfig)
$(foreach option,$(f011fd_options),$(eval export $(option) ?= y))
subdir-ccflags-y += $(foreach option,$(f011fd_options),$(if $(filter y,$($(option))),-D$(option)))

obj-m += driver/
