# SPDX-License-Identifier: GPL-2.0-only
"""Sphinx's settings, for "make doc"."""

project = "f011fd"
highlight_language = "none"
html_show_copyright = False
# Options such as --format must keep both hyphens.
smartquotes = False
