#!/bin/sh
# Fails if a file under the given folder includes one from a higher layer, or if folders include
# each other in a circle. docs/architecture.md describes the layers.
set -eu
cd "$1"
layers="support samples kernels solvers estimators stored api"

# One line for each folder and another that it includes.
edges=$(find ./*/ -type f -exec grep -Ho '^#include "[^"]*/' {} + |
  sed 's|^\./||; s|//|/|; s|/[^/]*:#include "| |; s|/$||' | awk '$1 != $2' | sort -u)

echo "$edges" | awk -v layers="$layers" '
  BEGIN { for (k = split(layers, names); k > 0; k--) height[names[k]] = k }
  NF { split($1, from, "/"); split($2, to, "/") }
  NF && !(from[1] in height && to[1] in height) { print $1 " or " $2 " is in no layer"; bad = 1; next }
  NF && height[to[1]] > height[from[1]] { print $1 " includes " $2 ", of a higher layer"; bad = 1 }
  END { exit bad }'
echo "$edges" | tsort > /dev/null
