/* Where arrays live, and what they leave behind. The linker routes the core's mappings
 * through the counters here. */
#include "helpers.h"

#include "support/pages.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MEGABYTE = 1 << 20 };

static const size_t SIZES[] = {1, 8, 100, 4096, MEGABYTE, MEGABYTE + 8, (size_t)4 * MEGABYTE};

static struct {
  bool refusing;
  size_t bytes;
  int arrays, most_arrays;
} mapped;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
void *__real_mmap(void *at, size_t bytes, int access, int flags, int file, off_t offset);
int __real_munmap(void *at, size_t bytes);
void __real_kot_unmap_huge(void *memory, size_t bytes);

void *__wrap_mmap(void *at, size_t bytes, int access, int flags, int file, off_t offset) {
  if (mapped.refusing)
    return MAP_FAILED; /* NOLINT(performance-no-int-to-ptr): libc's macro */
  mapped.bytes += bytes;
  if (++mapped.arrays > mapped.most_arrays)
    mapped.most_arrays = mapped.arrays;
  return __real_mmap(at, bytes, access, flags, file, offset);
}

int __wrap_munmap(void *at, size_t bytes) {
  mapped.bytes -= bytes;
  return __real_munmap(at, bytes);
}

void __wrap_kot_unmap_huge(void *memory, size_t bytes) {
  mapped.arrays--;
  __real_kot_unmap_huge(memory, bytes);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

TEST(arrays_of_every_size_are_zeroed_aligned_and_given_back) {
  kot_ctx ctx = kot_open(NULL, NULL);
  for (size_t k = 0; k < 2 * COUNT(SIZES); k++) {
    size_t bytes = SIZES[k / 2];
    char *array = kot_alloc(&ctx, bytes, 1);
    assert_int_equal((uintptr_t)array % (kot_huge_bytes(bytes) ? 2 * MEGABYTE : 64), 0);
    assert_true(array[0] == 0 && memcmp(array, array + 1, bytes - 1) == 0);
    assert_int_equal(mapped.bytes, kot_huge_bytes(bytes));
    memset(array, 1, bytes);
    kot_release(&ctx, NULL);
    assert_int_equal(mapped.bytes, 0);
  }
}

#ifdef KOT_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>

TEST(the_sanitizer_sees_one_byte_past_either_end) {
  kot_ctx ctx = kot_open(NULL, NULL);
  for (size_t k = 0; k < 4 * COUNT(SIZES); k++) { /* the padding varies with the address */
    size_t bytes = SIZES[k / 4];
    char *array = kot_alloc(&ctx, bytes, 1);
    assert_null(__asan_region_is_poisoned(array, bytes));
    assert_true(__asan_address_is_poisoned(array - 1));
    assert_true(__asan_address_is_poisoned(array + bytes));
  }
  kot_close(&ctx, KOT_OK);
}

#else
/* The process's regions that ask for huge pages. */
static int advised_regions(void) {
  FILE *file = fopen("/proc/self/smaps", "r");
  assert_non_null(file);
  int count = 0;
  for (char line[512]; fgets(line, sizeof line, file);)
    count += strncmp(line, "VmFlags:", 8) == 0 && strstr(line, " hg");
  assert_int_equal(fclose(file), 0);
  return count;
}

TEST(no_request_for_huge_pages_outlives_a_call) {
  if (access("/sys/kernel/mm/transparent_hugepage", F_OK) != 0)
    skip();
  /* Once it has freed a large block, glibc serves smaller ones from the heap that it keeps. */
  void *volatile block = malloc((size_t)24 * MEGABYTE);
  free(block);
  int before = advised_regions();
  kot_ctx ctx = kot_open(NULL, NULL);
  assert_non_null(kot_alloc(&ctx, 3, MEGABYTE));
  assert_true(advised_regions() > before);
  kot_close(&ctx, KOT_OK);
  assert_int_equal(advised_regions(), before);
}

TEST(the_estimate_allows_a_page_for_each_large_array_of_the_call_with_the_most) {
  kot_sample x = sample_of(normal_points(1, 140000, 1));
  kot_sample y = sample_of(uniform_points(2, 140000, 1));
  fit_with(KOT_ESTIMATOR_PLUGIN, x, y, NULL);
  assert_true(mapped.most_arrays > 10);
  assert_at_most(2.0 * MEGABYTE * mapped.most_arrays, kot_huge_padding(1e12));
}

TEST(a_refused_mapping_is_a_memory_error) {
  kot_ctx ctx = kot_open(NULL, NULL);
  mapped.refusing = true;
  void *array = kot_alloc(&ctx, 3, MEGABYTE);
  mapped.refusing = false;
  assert_null(array);
  assert_null(ctx.scratch);
  assert_int_equal(ctx.code, KOT_ERROR_MEMORY);
}
#endif

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(arrays_of_every_size_are_zeroed_aligned_and_given_back),
#ifdef KOT_ADDRESS_SANITIZER
      cmocka_unit_test(the_sanitizer_sees_one_byte_past_either_end),
#else
      cmocka_unit_test(no_request_for_huge_pages_outlives_a_call),
      cmocka_unit_test(a_refused_mapping_is_a_memory_error),
      cmocka_unit_test(the_estimate_allows_a_page_for_each_large_array_of_the_call_with_the_most),
#endif
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
