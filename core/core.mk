# The C library. The top Makefile includes this file.

CORE_PACKAGES := gcc libc6-dev binutils libopenblas-dev

BUILD ?= build/c
CFLAGS ?= -O2 -g
BLAS_LIBS ?= -lopenblas
OBJCOPY ?= objcopy
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include

VERSION := $(shell sed -n 's/^.define KOT_VERSION "\(.*\)"/\1/p' core/include/kernelot.h)
# Before 1.0 a minor release may add struct members, so it is part of the library's name.
SONAME := libkernelot.so.$(basename $(VERSION))

WARNINGS := -Wall -Wextra -Wconversion
CORE_INCLUDES := -Icore/include -Icore/src
CORE_SOURCES := $(sort $(shell find core/src -mindepth 2 -name '*.c'))
# Before 2.34, glibc keeps dlsym in a library of its own. Other systems may have no such library.
DL_LIBS := $(if $(filter Linux,$(shell uname -s)),-ldl)
CORE_LIBS = $(BLAS_LIBS) -lm $(DL_LIBS) -pthread
# Plain C11 would turn off fused multiply-adds, which the vector loops rest on.
COMPILE = $(CC) -std=c11 -ffp-contract=fast $(WARNINGS) $(CORE_INCLUDES) $(CPPFLAGS) $(CFLAGS) -pthread -MMD -MP

.PHONY: library install uninstall c-unit

library: $(BUILD)/libkernelot.a $(BUILD)/libkernelot.so

c-unit:
	sh core/unit.sh > core/src/kernelot.c

$(BUILD)/kernelot.o: core/src/kernelot.c
	@mkdir -p $(@D)
	$(COMPILE) -fPIC -fvisibility=hidden -DKOT_BUILD_SHARED -c $< -o $@

$(BUILD)/libkernelot.a: $(BUILD)/kernelot.o
	$(OBJCOPY) --localize-hidden $< $(BUILD)/kernelot-public.o
	$(AR) rcs $@ $(BUILD)/kernelot-public.o

$(BUILD)/libkernelot.so: $(BUILD)/kernelot.o
	$(CC) -shared -Wl,-soname,$(SONAME),--no-undefined $(CFLAGS) $(LDFLAGS) $< $(CORE_LIBS) \
	  -o $(BUILD)/$(SONAME)
	ln -sf $(SONAME) $@

install: library
	install -d "$(DESTDIR)$(INCLUDEDIR)" "$(DESTDIR)$(LIBDIR)/pkgconfig" \
	  "$(DESTDIR)$(PREFIX)/share/doc/kernelot"
	install -m 644 core/include/kernelot.h "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 $(BUILD)/libkernelot.a $(BUILD)/$(SONAME) "$(DESTDIR)$(LIBDIR)"
	install -m 644 LICENSE core/NOTICE "$(DESTDIR)$(PREFIX)/share/doc/kernelot"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libkernelot.so"
	sed -e 's|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|; s|@VERSION@|$(VERSION)|' \
	  -e 's|@LIBS@|$(CORE_LIBS)|' core/kernelot.pc.in > "$(DESTDIR)$(LIBDIR)/pkgconfig/kernelot.pc"

uninstall:
	rm -f "$(DESTDIR)$(INCLUDEDIR)/kernelot.h" "$(DESTDIR)$(LIBDIR)"/libkernelot.* \
	  "$(DESTDIR)$(LIBDIR)/pkgconfig/kernelot.pc"
	rm -rf "$(DESTDIR)$(PREFIX)/share/doc/kernelot"

-include $(wildcard $(BUILD)/*.d)
