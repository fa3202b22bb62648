#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The campaign's oracle objects to just the wrong journals.
# seconds: 2

exec "$(dirname "$0")/../campaign/check-oracle"
