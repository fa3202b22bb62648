# SPDX-License-Identifier: GPL-2.0-only
obj-$(CONFIG_BLK_DEV_F011FD) += f011fd.o

# The tracepoints' definitions include trace.h again, by name.
ccflags-y += -I$(src)

f011fd-y := module.o
f011fd-y += $(addprefix board/, board.o property.o)
f011fd-$(CONFIG_F011FD_GPIO) += board/gpio.o
f011fd-y += $(addprefix core/, disk.o fdioctl.o geometry.o host.o ioctl.o media.o request.o)
f011fd-y += $(addprefix core/, sysfs.o thread.o)
f011fd-y += $(addprefix track/, backend.o blocks.o detect.o drive.o format.o position.o raw.o)
f011fd-y += $(addprefix track/, request.o spacing.o survey.o sweep.o transfer.o)
f011fd-y += $(addprefix chip/, chip.o rotation.o)
f011fd-y += $(addprefix f011/, buffer.o command.o drives.o format.o index.o probe.o read.o)
f011fd-y += $(addprefix f011/, request.o wiring.o write.o)
f011fd-$(CONFIG_F011FD_DEBUGFS) += track/debugfs.o f011/measure.o
f011fd-$(CONFIG_F011FD_C900) += $(addprefix c900/, blocks.o command.o drives.o probe.o)
f011fd-y += $(addprefix mfm/, build.o cause.o crc.o format.o map.o scan.o)
f011fd-$(CONFIG_F011FD_MCS3201) += $(addprefix mcs3201/, command.o drives.o probe.o request.o)
f011fd-$(CONFIG_F011FD_MCS3201) += mcs3201/transfer.o
f011fd-$(CONFIG_F011FD_PC) += mcs3201/dma.o mcs3201/pc.o
