BENCH_TARGETS += bench-sinkhorn
BENCH_PACKAGES += python3-pot

.PHONY: bench-sinkhorn
bench-sinkhorn: $(BUILD)/libkernelot.so
	/usr/bin/python3 -B tests/bench/sinkhorn.py $<
