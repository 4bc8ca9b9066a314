#!/bin/sh
# Installs the library into a staging folder, and builds and runs docs/c.md's examples against it
# through pkg-config: linked to the shared library, to the static one, and with a C++ caller.
# A program written for the first release must still build and run too.
# Usage, from the top folder: install_test.sh FOLDER
set -eu

stage=$(realpath -m "$1")
rm -rf "$stage"
${MAKE:-make} -s install DESTDIR="$stage" PREFIX=/opt/kernelot
lib=$stage/opt/kernelot/lib
export PKG_CONFIG_PATH="$lib/pkgconfig" PKG_CONFIG_SYSROOT_DIR="$stage" LD_LIBRARY_PATH="$lib"

sed -n 's/^KOT_API .*[ *]\(kot_[a-z_]*\)(.*/\1/p' core/include/kernelot.h | sort > "$stage/public"
nm --defined-only -D -j "$lib/libkernelot.so" | sort | diff "$stage/public" -
nm --defined-only -g -j "$lib/libkernelot.a" | sed '/^$/d; /:$/d' | sort | diff "$stage/public" -

# Each ```c block is a program, and the ```text block after it is what it prints.
awk -v stage="$stage" '
  /^```$/ { file = "" }
  file { print > file }
  /^```c$/ { file = stage "/example" ++count ".c" }
  /^```text$/ { file = stage "/example" count ".txt" }' docs/c.md
static=$(pkg-config --static --libs kernelot | sed 's/-lkernelot/-l:libkernelot.a/')
for source in "$stage"/example*.c; do
  for libraries in "$(pkg-config --libs kernelot)" "$static"; do
    cc -std=c11 -Wall -Wextra -Wconversion -Werror $(pkg-config --cflags kernelot) "$source" \
      $libraries -o "$stage/example"
    "$stage/example" > "$stage/printed"
    diff "${source%.c}.txt" "$stage/printed"
  done
done

cc -std=c11 -Wall -Wextra -Werror tests/core/programs/written_for_0_1.c \
  $(pkg-config --cflags --libs kernelot) -o "$stage/old"
"$stage/old"

printf '#include <cstdio>\n#include <kernelot.h>\nint main() { std::puts(kot_version()); }\n' |
  c++ -Wall -Wextra -Werror -x c++ - $(pkg-config --cflags --libs kernelot) -o "$stage/version"
test "$("$stage/version")" = "$(pkg-config --modversion kernelot)"

${MAKE:-make} -s uninstall DESTDIR="$stage" PREFIX=/opt/kernelot
test -z "$(find "$stage/opt" ! -type d)"
echo "The installed library exports its interface alone, and runs the examples."
