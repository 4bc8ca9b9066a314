/* Compiles the core from here, so that no object file lands in its folder. */
#include "core/src/kernelot.c" /* NOLINT(bugprone-suspicious-include) */
