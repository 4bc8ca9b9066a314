/* Everything the core asks of the operating system and the processor. */
#ifndef KOT_PLATFORM_H
#define KOT_PLATFORM_H

#include "kernelot.h"

#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32) && !defined(KOT_NO_SIMD)
/* Not on Windows, where GCC does not align the stack for spills of wide registers. */
#define KOT_X86_SIMD 1
#endif

enum { KOT_MAX_THREADS = 64 };

/* Monotonic seconds. */
double kot_clock(void);
/* Bytes: the least of physical memory and the address-space and container limits. */
double kot_memory_limit(void);
/* Bytes of a huge page, or 0 where a program cannot ask for them; and asking, for whole pages. */
size_t kot_huge_page(void);
void kot_prefer_huge_pages(void *memory, size_t bytes);
kot_simd kot_widest_simd(void);
/* The cores online, at most 8, and at most OMP_NUM_THREADS and OMP_THREAD_LIMIT where set. */
size_t kot_default_threads(void);

/* Runs task(shared, w) for each w < workers and returns when all are done. A task whose thread
 * cannot start runs on the caller's. */
void kot_run_workers(size_t workers, void (*task)(void *shared, size_t worker), void *shared);

#endif
