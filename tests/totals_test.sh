#!/bin/sh
# Tries totals.awk on made-up logs. Run it from the top folder.
set -eu

c='[  PASSED  ] 3 test(s).'
r='[ FAIL 0 | WARN 0 | SKIP 1 | PASS 20 ]'
octave='test_plot                100 of 100'
ended='Exit status of the steps: 0'

# Usage: expect STATUS TOTALS LINE...
expect() {
  wanted="$1 Total: $2"
  shift 2
  status=0
  printed=$(printf '%s\n' "$@" | awk -f tests/totals.awk) || status=$?
  found="$status $(echo "$printed" | tail -n 1)"
  [ "$found" = "$wanted" ] || { echo "Expected '$wanted', found '$found'"; exit 1; }
}

expect 0 '126 passed, 0 failed, 1 skipped' "$c" "$r" "$octave" "$c" "$r" "$ended"
expect 0 '30 passed, 0 failed, 1 skipped' "$c" "$r" '  PASS     7' '  FAIL     0' "$ended"
expect 1 '124 passed, 7 failed, 0 skipped' "$c" '[  FAILED  ] 2 test(s), listed below:' \
  '[  FAILED  ] a_name' '[ FAIL 1 | WARN 0 | SKIP 0 | PASS 20 ]' "$octave" \
  'kot_map    1 of   4  FAILED' 'kot_iris   0 of   0  FAILED' 'Exit status of the steps: 2'
expect 1 '123 passed, 1 failed, 1 skipped' "$c" "$r" "$octave" 'Exit status of the steps: 2'
expect 1 '123 passed, 1 failed, 1 skipped' "$c" "$r" "$octave"
expect 1 '23 passed, 1 failed, 1 skipped' "$c" "$r" "$ended"
