#!/bin/sh
# Holds the public header to the record of its soname. A record may gain types, enumerators and
# functions, which no compiled program notices, but never lose or change a line.
# Usage: layout.sh check|record HEADER RECORD
set -eu
action=$1 header=$2 record=$3

fail() {
  echo "$*" >&2
  exit 1
}

source=$(sed '/^#include </d' "$header" | ${CC:-cc} -std=c11 -E -P -x c -)
layout=$(printf '%s\n' "$source" | awk -f "$(dirname "$0")/layout.awk")

if [ -f "$record" ] && printf '%s\n' "$layout" | grep -qvxFf - "$record"; then
  printf '%s\n' "$layout" | diff "$record" - >&2 || true
  fail "This breaks programs built for $(basename "$record" .txt). Raise the minor version in" \
    "KOT_VERSION, then run \`make c-record-layout\`."
fi
if [ "$action" = record ]; then
  printf '%s\n' "$layout" > "$record"
elif ! printf '%s\n' "$layout" | diff "$record" - >&2; then
  fail "$record is missing or incomplete. Run \`make c-record-layout\`."
fi
