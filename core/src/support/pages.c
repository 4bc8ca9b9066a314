#if defined(__linux__) && !defined(_DEFAULT_SOURCE)
#define _DEFAULT_SOURCE /* NOLINT: asks libc for madvise under -std=c11 */
#endif

#include "support/pages.h"

#include <math.h>
#include <stdint.h>

#ifdef KOT_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#elif defined(__linux__)
#include <sys/mman.h>
#endif

/* AddressSanitizer guards only the heap, so under it every array stays there. */
#if defined(MADV_HUGEPAGE) && !defined(KOT_ADDRESS_SANITIZER)
static const size_t HUGE_PAGE = (size_t)2 << 20;
/* More large arrays than a call holds at once: the plug-in has the most, about 40. */
static const double MOST_HUGE_ARRAYS = 64;

/* A column of a large matrix spans a small page, so reading along a row misses the address cache
 * at every step. Memory that fills over half a huge page therefore gets whole ones. */
size_t kot_huge_bytes(size_t bytes) {
  return bytes > HUGE_PAGE / 2 ? (bytes + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE : 0;
}

/* An array gains less than its own size, and less than a page. */
double kot_huge_padding(double bytes) {
  return fmin(bytes, MOST_HUGE_ARRAYS * (double)HUGE_PAGE);
}

/* mmap aligns only to small pages, so this maps a huge one too many and trims both ends. */
void *kot_map_huge(size_t bytes) {
  char *start =
      mmap(NULL, bytes + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED) /* NOLINT(performance-no-int-to-ptr): libc's macro */
    return NULL;
  size_t lead = (HUGE_PAGE - (uintptr_t)start % HUGE_PAGE) % HUGE_PAGE;
  if (lead > 0)
    (void)munmap(start, lead);
  (void)munmap(start + lead + bytes, HUGE_PAGE - lead);
  (void)madvise(start + lead, bytes, MADV_HUGEPAGE); /* only a hint */
  return start + lead;
}

void kot_unmap_huge(void *memory, size_t bytes) {
  (void)munmap(memory, bytes);
}

#else
size_t kot_huge_bytes(size_t bytes) {
  (void)bytes;
  return 0;
}

double kot_huge_padding(double bytes) {
  (void)bytes;
  return 0;
}

void *kot_map_huge(size_t bytes) {
  (void)bytes;
  return NULL;
}

void kot_unmap_huge(void *memory, size_t bytes) {
  (void)memory;
  (void)bytes;
}
#endif

void kot_forbid_access(const void *memory, size_t bytes) {
#ifdef KOT_ADDRESS_SANITIZER
  ASAN_POISON_MEMORY_REGION(memory, bytes);
#else
  (void)memory;
  (void)bytes;
#endif
}
