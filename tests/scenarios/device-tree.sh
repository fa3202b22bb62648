#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 5
# kernel: needed
#
# A bad device tree fails the probe, with a line that names the property. Each
# mistake has a node of its own, and they take turns at the second controller.

. "$(dirname "$0")/../harness/scenario.sh"

# The node's name, the property to be named, and what is wrong with the
# controller and with its drive.
cat >mistakes <<'END'
no-reg|reg|/delete-property/ reg;|
short-reg|reg|reg = <0 0xc020000 0 10>;|
shift-past-reg|reg|reg = <0 0xc020000 0 16>; reg-shift = <2>;|
big-shift|reg-shift|reg-shift = <9>;|
two-shifts|reg-shift|reg-shift = <0 0>;|
odd-width|reg-io-width|reg-shift = <2>; reg-io-width = <3>;|
wide-access|reg-io-width|reg-io-width = <4>;|
close-data|commodore,data-spacing-ns|commodore,data-spacing-ns = <3000>;|
bad-interrupt|interrupts|interrupts = <0>;|
no-drive|reg|/delete-node/ drive@0;|
no-unit|reg||/delete-property/ reg;
big-unit|reg||reg = <8>;
same-unit|reg|drive@1 { reg = <0>; };|
no-cylinders|cylinders||cylinders = <0>;
many-cylinders|cylinders||cylinders = <85>;
text-cylinders|cylinders||cylinders = "eighty";
no-step|step-time-us||step-time-us = <0>;
empty-step|step-time-us||step-time-us;
long-settle|settle-time-us||settle-time-us = <0xffffffff>;
long-spin-up|spin-up-time-ms||spin-up-time-ms = <100000>;
far-precomp|precomp-cylinder||precomp-cylinder = <85>;
END

{
	echo '/dts-v1/; /plugin/; /{ fragment@0 { target-path = "/"; __overlay__ {'
	echo 'floppy-controller@c020000 { status = "disabled"; };'
	while IFS='|' read -r name _; do
		echo "$name { compatible = \"commodore,f011\"; reg = <0 0xc020000 0 0x1000>;"
		echo '#address-cells = <1>; #size-cells = <0>; drive@0 { reg = <0>; }; };'
	done <mistakes
	echo '}; }; };'
	while IFS='|' read -r name _ controller drive; do
		node="/{ fragment@0 { __overlay__ { $name {"
		echo "$node drive@0 { $drive }; }; }; }; }; $node $controller }; }; }; };"
	done <mistakes
} >mistakes.dtso

guest --drive 0=empty --drive 8=empty --overlay mistakes.dtso <<'END'
dmesg >/tmp/log
while IFS='|' read -r name property _; do
	check "$name: the log names \"$property\"" grep -E "[ .]$name: .*\"$property\"" /tmp/log
done <mistakes
expect_output "only the sound node is bound" /sys/bus/platform/drivers/f011fd/c010000.floppy-controller \
	find /sys/bus/platform/drivers/f011fd -type l ! -name module
expect_output "and only it has a drive" /dev/f011fd0 find /dev -name 'f011fd*'
END

finish
