#!/bin/sh
# Installs the archive into a private prefix outside the checkout, then uses it from a new process.
# Usage: install_test.sh ARCHIVE OCTAVE_COMMAND...
set -eu
archive=$1
shift
work=$(mktemp -d "${TMPDIR:-/tmp}/kernelot install.XXXXXX") # with a space, as many homes have
trap 'rm -rf "$work"' EXIT
cp "$archive" "$work/kernelot.tar.gz"
cp "$(dirname "$0")/main_job.m" "$work"
cd "$work"

private="pkg('prefix', [pwd '/packages'], [pwd '/packages']); pkg('local_list', [pwd '/list']);"
"$@" --eval "$private pkg install -local kernelot.tar.gz"
"$@" --eval "$private pkg load kernelot; main_job; pkg test kernelot" | tee output

# pkg test exits with 0 whatever it finds, and a crashed Octave prints no totals.
if ! grep -Eq '^ +PASS +[1-9][0-9]*$' output || ! grep -Eq '^ +FAIL +0$' output ||
  grep -Eq 'SKIP|XFAIL' output; then
  cat fntests.log
  exit 1
fi
