#!/bin/sh
# The check of layers accepts a sound tree, and refuses each kind of fault. Works in the given folder.
set -eu
root=$1

# Each pair of arguments is a folder and one that it includes.
check() {
  rm -rf "$root"
  while [ $# -gt 0 ]; do
    mkdir -p "$root/$1"
    echo "#include \"$2/a.h\"" >> "$root/$1/a.c"
    shift 2
  done
  sh tests/core/layers.sh "$root" > /dev/null 2>&1
}

refuses() {
  if check "$@"; then
    echo "layers.sh accepts: $*" >&2
    exit 1
  fi
}

check api solvers/a solvers/a solvers/b solvers/b support
refuses samples solvers/a
refuses solvers/a solvers/b solvers/b solvers/a
refuses unknown support
