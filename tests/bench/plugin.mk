BENCH_TARGETS += bench-plugin
BENCH_PACKAGES += python3-pot

.PHONY: bench-plugin
bench-plugin: $(BUILD)/libkernelot.so
	/usr/bin/python3 -B tests/bench/plugin.py $<
