# shellcheck shell=bash
# What every script of a course starts with. Its working folder is the root of the course's repository.
unset BASH_ENV
set -euo pipefail
trap 'echo "line $LINENO failed: $BASH_COMMAND" >&2' ERR

# up FILE [--p4 PROGRAM]: starts the lab, in place of the one before.
up() {
    "$SUPERNODE" down course >/dev/null 2>&1 || true
    "$SUPERNODE" up --name course --as-written "$@"
}

# on NODE COMMAND…: runs a command in a node, for at most a minute.
on() {
    timeout 60 "$SUPERNODE" exec course "$1" -- "${@:2}"
}

# start NODE LOG COMMAND…: leaves a command running in a node, until the lab ends.
start() {
    PYTHONUNBUFFERED=1 timeout 240 "$SUPERNODE" exec course "$1" -- "${@:3}" >"$2" 2>&1 </dev/null &
}

# cli NODE LINE…: gives a switch commands of simple_switch_CLI.
cli() {
    printf '%s\n' "${@:2}" | "$SUPERNODE" cli course "$1"
}

# eventually COMMAND…: repeats a command until it succeeds, for at most 30 s.
eventually() {
    local deadline=$((SECONDS + 30))
    until "$@"; do
        ((SECONDS < deadline)) || return 1
        sleep 0.1
    done
}

# fails COMMAND…: succeeds if the command does not.
fails() {
    ! "$@"
}

# pings NODE ADDRESS: succeeds if one echo request is answered.
pings() {
    on "$1" ping -n -c1 -W1 "$2" >/dev/null
}

# sniffs NODE: succeeds once a program in the node has a packet socket open.
sniffs() {
    (($(on "$1" cat /proc/net/packet | wc -l) > 1))
}
