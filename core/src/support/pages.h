/* Huge pages for large arrays, and what AddressSanitizer must be told about padding. */
#ifndef KOT_PAGES_H
#define KOT_PAGES_H

#include <stddef.h>

#if defined(__SANITIZE_ADDRESS__)
#define KOT_ADDRESS_SANITIZER 1
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define KOT_ADDRESS_SANITIZER 1
#endif
#endif

/* The whole huge pages that an array of this size gets, in bytes; 0 if it belongs on the heap. */
size_t kot_huge_bytes(size_t bytes);
/* What that rounding can add, in one call, to arrays of `bytes` in all. */
double kot_huge_padding(double bytes);

/* Zeroed memory of a size from kot_huge_bytes, or NULL. It is a mapping of its own: the request for
 * huge pages cannot be taken back, and would stay on the host's heap. */
void *kot_map_huge(size_t bytes);
void kot_unmap_huge(void *memory, size_t bytes);

/* Has AddressSanitizer report any use of this part of a heap block. */
void kot_forbid_access(const void *memory, size_t bytes);

#endif
