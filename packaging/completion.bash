# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Bash completion for the f011 tools. Commands and options are read from the
# tool's --help, so they are always those of the installed version.

_f011_commands() {
	"$1" --help | sed -nE -e "s/^(Usage:)? +${1##*/} ([a-z]+) .*/\\2/p" \
		-e 's/^  ([a-z]+) DEVICE.*/\1/p'
}

# _f011_options TOOL COMMAND: less those that --help lists for other commands.
_f011_options() {
	"$1" --help | sed -E 's/see f011-[a-z]+ --[a-z]+//' | awk -v command="$2" '
		/^[a-z, ]+:$/ { owner = $0 }
		/^$/ { owner = "" }
		{ of = /^  [a-z]+ DEVICE/ ? $1 : $1 ~ /^f011-/ ? $2 : owner }
		command == "" || of == "" || " " of " " ~ " " command "[ ,:]"' |
		grep -oE -- '--[a-z][a-z-]*'
}

_f011_formats() {
	"${1%f011-*}f011-fdformat" --list | awk 'NR > 1 { print $1 }'
}

_f011_kinds() {
	"$1" --help | sed -n '/names its kind:$/{n; s/,\| or / /gp}'
}

_f011_switches() {
	local switch

	for switch in verify read_only unbuffered accelerate buffered_format; do
		echo "$switch="
	done
}

# _f011_operands TOOL COMMAND PREVIOUS CURRENT
_f011_operands() {
	case ${1##*/}:$2:$3 in
	f011-ctl:geometry:/dev/*) _f011_formats "$1" ;;
	f011-ctl:set:/dev/* | f011-ctl:set:on | f011-ctl:set:off) _f011_switches ;;
	f011-files:*) ;;
	f011-image:read:/dev/* | f011-image:dump:*.[01]) ;;
	f011-image:convert:* | f011-image:catalogue:*) ;;
	f011-image:compare:* | f011-image:identify:*) compgen -G '/dev/f011fd[0-9]*' && compgen -f -- "$4" ;;
	f011-image:write:*) [[ ! -f $3 ]] || compgen -G '/dev/f011fd[0-9]*' ;;
	*) compgen -G '/dev/f011fd[0-9]*' ;;
	esac
}

# _f011_words TOOL CURRENT PREVIOUS: with no match, bash offers file names.
_f011_words() {
	local commands command='' word

	commands=$(_f011_commands "$1")
	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		[[ $command || $'\n'$commands$'\n' != *$'\n'"$word"$'\n'* ]] || command=$word
	done
	if [[ $1 == *f011-files && $3 == -* ]]; then
		[[ $3 != -t && $3 != --type ]] || echo prg seq usr
		[[ $2 != -* ]] || _f011_options "$1" "$command"
		return
	fi
	case $3 in
	-F | --format) _f011_formats "$1" ;;
	-k | --kind) _f011_kinds "$1" ;;
	-s | --separator) echo fc dpll alt ;;
	-S | --step) echo single double ;;
	-m | --map | -b | --batch | -L | --label) ;;
	verify | read_only | unbuffered | accelerate | buffered_format) echo on off ;;
	*)
		if [[ $2 == -* ]]; then
			_f011_options "$1" "$command"
		elif [[ $commands && -z $command ]]; then
			echo "$commands"
		else
			_f011_operands "$1" "$command" "$3" "$2"
		fi
		;;
	esac
}

_f011() {
	local current=$2 previous=$3

	# Bash makes a word of the sign in --format=pc720 and verify=on.
	[[ $current != = ]] || current=
	[[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}
	mapfile -t COMPREPLY < <(compgen -W "$(_f011_words "$1" "$current" "$previous" 2>/dev/null)" \
		-- "$current" | sort -u)
	[[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace 2>/dev/null || true
}

complete -o default -F _f011 f011-ctl f011-fdformat f011-files f011-image
