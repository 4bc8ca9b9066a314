# "pkg install" runs this, and sets OCTAVE. The flags are in kot_build.m, which MATLAB shares.
OCTAVE ?= octave

.PHONY: all
all:
	cd .. && $(OCTAVE) --norc --no-history --no-window-system --quiet --eval kot_build
