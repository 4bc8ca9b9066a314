#!/bin/sh
# layout.sh notices each kind of change to the public header, and will not record a breaking one.
# Usage, from the top folder: layout_test.sh FOLDER
set -eu
folder=$1
header=core/include/kernelot.h
rm -rf "$folder"
mkdir -p "$folder"

succeeds() {
  sh tests/core/layout.sh "$1" "$folder/edited.h" "$folder/record.txt" 2> "$folder/log"
}

# expect VERDICT SED_SCRIPT
expect() {
  rm -f "$folder/record.txt"
  sh tests/core/layout.sh record $header "$folder/record.txt"
  sed "$2" $header > "$folder/edited.h"
  if cmp -s $header "$folder/edited.h"; then
    verdict=unedited
  elif succeeds check; then
    verdict=same
  elif succeeds record && succeeds check; then
    verdict=grown
  else
    verdict=broken
  fi
  [ $verdict = "$1" ] || { echo "$2: $verdict, but expected $1" >&2 && exit 1; }
}

expect broken 's/^} kot_options;/  int added;\n&/'
expect broken 's/^  int iteration, total;/& int added;/' # in what was padding
expect broken 's/size_t rows, cols;/size_t cols, rows;/'
expect broken 's/size_t length;/int length;/'
expect broken 's/define KOT_NAME_SIZE .*/define KOT_NAME_SIZE 1/'
expect broken 's/^  KOT_OK,/& KOT_ADDED,/'
expect broken 's/kot_fit_free(kot_fit \*fit/&, int added/'
expect broken 's/^#include <stddef.h>/#pragma pack(1)/'
expect grown 's/KOT_INVERSE }/KOT_INVERSE, KOT_ADDED }/'
expect grown 's/^} kot_options;/& typedef struct { int a; } kot_added; void kot_add(void);/'
expect same 's|kot_fit_free(kot_fit \*fit|/* a note; */\n&ted|'
rm "$folder/record.txt"
if succeeds check; then
  echo "a soname without a record passed" >&2
  exit 1
fi
