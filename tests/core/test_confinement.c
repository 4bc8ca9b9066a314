/* Threads and memory stay within what the system allows. The linker routes the core's fopen to a
 * mock of /proc and /sys in a temporary folder, and can give it a mock set of cores. */
#define _GNU_SOURCE /* NOLINT: for affinity and nftw */

#include "helpers.h"

#include "support/cgroup.h"
#include "support/pages.h"
#include "support/parallel.h"
#include "support/team.h"

#include <ftw.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

enum { PATH_SIZE = 8192 };

static struct {
  char folder[32];
  size_t cores; /* 0: the real ones */
  int opened;
} machine;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
FILE *__real_fopen(const char *path, const char *mode);
int __real_sched_getaffinity(pid_t process, size_t size, cpu_set_t *set);

FILE *__wrap_fopen(const char *path, const char *mode) {
  char mocked[PATH_SIZE];
  (void)snprintf(mocked, sizeof mocked, "%s%s", machine.folder, path);
  machine.opened++;
  return __real_fopen(mocked, mode);
}

int __wrap_sched_getaffinity(pid_t process, size_t size, cpu_set_t *set) {
  if (machine.cores == 0)
    return __real_sched_getaffinity(process, size, set);
  CPU_ZERO_S(size, set);
  for (size_t core = 0; core < machine.cores; core++)
    CPU_SET_S(3 * core, size, set);
  return 0;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static int new_machine(void **state) {
  (void)state;
  (void)snprintf(machine.folder, sizeof machine.folder, "/tmp/kernelot-XXXXXX");
  machine.cores = 16;
  return !mkdtemp(machine.folder) || unsetenv("OMP_NUM_THREADS") || unsetenv("OMP_THREAD_LIMIT") ||
         unsetenv("_R_CHECK_LIMIT_CORES_");
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
  (void)status;
  (void)type;
  (void)walk;
  return remove(path);
}

static int remove_machine(void **state) {
  (void)state;
  return nftw(machine.folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static void put(const char *path, const char *text) {
  char mocked[PATH_SIZE];
  (void)snprintf(mocked, sizeof mocked, "%s%s", machine.folder, path);
  for (char *slash = mocked + strlen(machine.folder); (slash = strchr(slash + 1, '/'));) {
    *slash = '\0';
    (void)mkdir(mocked, 0700);
    *slash = '/';
  }
  FILE *file = __real_fopen(mocked, "w");
  assert_non_null(file);
  assert_true(fputs(text, file) >= 0);
  assert_int_equal(fclose(file), 0);
}

static void join_version2(const char *membership) {
  put("/proc/self/cgroup", membership);
  put("/proc/self/mountinfo", "22 1 8:1 / / rw shared:1 - ext4 /dev/sda1 rw\n"
                              "30 22 0:26 / /sys/fs/cgroup rw shared:9 - cgroup2 cgroup2 rw\n");
}

static void do_nothing(void *shared, size_t begin, size_t end, size_t worker) {
  (void)shared;
  (void)begin;
  (void)end;
  (void)worker;
}

/* How many threads a loop of this cost starts, the caller's included. */
static int threads_at(int requested, double item_flops) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_configure(&ctx, &(kot_control){.threads = requested});
  kot_code code = kot_parallel_for(&ctx, 840, item_flops, do_nothing, NULL);
  int count = ctx.team ? (int)ctx.team->size : 1;
  assert_ok(kot_close(&ctx, code));
  return count;
}

static int threads_used(int requested) {
  return threads_at(requested, 1e6);
}

TEST(the_default_is_the_allowed_cores_up_to_eight) {
  assert_int_equal(threads_used(KOT_AUTO), 8);
  machine.cores = 3;
  assert_int_equal(threads_used(KOT_AUTO), 3);
  assert_int_equal(threads_used(5), 5);
}

TEST(a_process_pinned_to_one_core_starts_no_thread) {
  machine.cores = 0;
  cpu_set_t before, one;
  assert_int_equal(sched_getaffinity(0, sizeof before, &before), 0);
  CPU_ZERO(&one);
  CPU_SET((size_t)sched_getcpu(), &one);
  assert_int_equal(sched_setaffinity(0, sizeof one, &one), 0);
  int pinned = threads_used(KOT_AUTO);
  assert_int_equal(sched_setaffinity(0, sizeof before, &before), 0);
  assert_int_equal(pinned, 1);
}

TEST(a_request_overrides_omp_num_threads_but_not_omp_thread_limit) {
  setenv("OMP_NUM_THREADS", "3", 1);
  assert_int_equal(threads_used(KOT_AUTO), 3);
  assert_int_equal(threads_used(5), 5);
  setenv("OMP_THREAD_LIMIT", "1", 1);
  assert_int_equal(threads_used(KOT_AUTO), 1);
  assert_int_equal(threads_used(5), 1);
}

TEST(the_check_of_an_r_package_allows_two_threads) {
  const char *const values[] = {"TRUE", "warn", "fals", "falsely", "", "false", "FALSE"};
  for (size_t k = 0; k < COUNT(values); k++) {
    setenv("_R_CHECK_LIMIT_CORES_", values[k], 1);
    assert_int_equal(threads_used(KOT_AUTO), k < 4 ? 2 : 8);
    assert_int_equal(threads_used(5), k < 4 ? 2 : 5);
  }
}

TEST(a_cpu_quota_lowers_the_default_and_is_not_read_for_small_work) {
  join_version2("0::/pod/box\n");
  put("/sys/fs/cgroup/pod/box/cpu.max", "max 100000\n");
  assert_int_equal(threads_used(KOT_AUTO), 8);
  put("/sys/fs/cgroup/pod/cpu.max", "125000 50000\n");
  assert_int_equal(threads_used(KOT_AUTO), 3);
  put("/sys/fs/cgroup/pod/box/cpu.max", "10000 100000\n");
  assert_int_equal(threads_used(KOT_AUTO), 1);
  machine.opened = 0;
  assert_int_equal(threads_used(5), 5);
  assert_int_equal(threads_at(KOT_AUTO, 100), 1);
  assert_int_equal(machine.opened, 0);
}

TEST(a_slurm_job_is_refused_at_the_limit_of_an_ancestor) {
  join_version2("0::/slurm/job_7/step_0/task_0\n");
  put("/sys/fs/cgroup/slurm/job_7/step_0/task_0/memory.max", "max\n");
  put("/sys/fs/cgroup/slurm/job_7/step_0/memory.max", "90000000\n");
  put("/sys/fs/cgroup/slurm/job_7/memory.max", "50000000\n");
  put("/sys/fs/cgroup/slurm/job_8/memory.max", "1000\n");
  kot_sample x = sample_of(normal_points(1, 20, 2));
  kot_options options = quick_options();
  options.n_fill = 800;
  options.max_iter = 1;
  kot_error error;
  assert_int_equal(kot_solve(x, x, &options, NULL, &(kot_fit *){NULL}, &error), KOT_ERROR_LIMIT);
  assert_contains(error.message, "at most 0.05 GB");
}

/* Only a fit that runs alone reports its iterations. */
static int count_iterations(const kot_progress *progress, void *count) {
  *(int *)count += progress->stage == KOT_STAGE_SOLVE;
  return 0;
}

static void limit_job_memory(size_t bytes) {
  char text[32];
  (void)snprintf(text, sizeof text, "%zu\n", bytes);
  put("/sys/fs/cgroup/job/memory.max", text);
}

/* A limit that admits one such fit, but not two. */
static size_t memory_for_one(kot_sample x, const kot_options *options) {
  size_t bytes = 10000000;
  kot_fit *fit = NULL;
  do
    limit_job_memory(bytes += bytes / 2);
  while (kot_solve(x, x, options, NULL, &fit, NULL) == KOT_ERROR_LIMIT);
  kot_fit_free(fit);
  return bytes;
}

TEST(pairs_that_would_not_fit_in_the_memory_together_take_turns) {
  join_version2("0::/job\n");
  kot_sample x[] = {sample_of(normal_points(1, 20, 2)), sample_of(normal_points(2, 20, 2))};
  kot_fit *fits[2];
  kot_options options = quick_options();
  options.n_fill = 500;
  options.max_iter = 1;
  options.control.threads = 2;
  size_t bytes = memory_for_one(x[0], &options);
  for (int tight = 0; tight < 2; tight++) {
    int iterations = 0;
    const kot_callback counting = {count_iterations, &iterations};
    const kot_callback callback = kot_concurrent_callback(&counting);
    limit_job_memory(tight ? bytes : 2 * bytes);
    assert_ok(kot_fit_pairs(KOT_ESTIMATOR_KERNEL, x, x, 2, &options, &callback, fits, NULL));
    assert_int_equal(iterations > 0, tight);
    kot_fit_free(fits[0]);
    kot_fit_free(fits[1]);
  }
}

TEST(the_estimate_counts_the_padding_of_huge_pages) {
  const size_t arrays = 13, doubles = 140000; /* each just over half a huge page */
  join_version2("0::/\n");
  put("/sys/fs/cgroup/memory.max", "20000000\n");
  bool fits = arrays * kot_huge_bytes(doubles * sizeof(double)) < 20000000;
  kot_ctx ctx = kot_open(NULL, NULL);
  assert_int_equal(kot_require_memory(&ctx, (double)(arrays * doubles), "it"),
                   fits ? KOT_OK : KOT_ERROR_LIMIT);
}

TEST(version_1_has_a_hierarchy_for_each_controller_and_goes_before_version_2) {
  put("/proc/self/cgroup", "0::/other\n5:cpuset:/other\n4:cpu,cpuacct:/a/b\n3:memory:/c:1/d\n0::/");
  put("/proc/self/mountinfo", "30 22 0:26 / /cg/unified rw - cgroup2 cgroup2 rw\n"
                              "31 22 0:27 / /cg/set rw - cgroup cgroup rw,cpuset\n"
                              "32 22 0:28 / /cg/time rw - cgroup cgroup rw,cpu,cpuacct\n"
                              "33 22 0:29 / /cg/my\\040memory rw - cgroup cgroup rw,memory\n");
  put("/cg/unified/memory.max", "1\n");
  put("/cg/set/cpu.cfs_quota_us", "1000\n");
  put("/cg/set/cpu.cfs_period_us", "100000\n");
  put("/cg/time/a/b/cpu.cfs_quota_us", "-1\n");
  put("/cg/time/a/b/cpu.cfs_period_us", "100000\n");
  put("/cg/time/a/cpu.cfs_quota_us", "75000\n");
  put("/cg/time/a/cpu.cfs_period_us", "50000\n");
  put("/cg/my memory/c:1/d/memory.limit_in_bytes", "9223372036854771712\n");
  put("/cg/my memory/c:1/memory.limit_in_bytes", "4096\n");
  assert_close(kot_cgroup_cores(), 1.5, 0);
  assert_close(kot_cgroup_memory(), 4096, 0);
}

TEST(a_container_sees_its_own_group_at_the_mount) {
  put("/proc/self/mountinfo", "33 22 0:29 /docker/ab /cg/memory ro - cgroup cgroup rw,memory\n");
  put("/cg/memory.limit_in_bytes", "1\n");
  put("/cg/memory/memory.limit_in_bytes", "8192\n");
  put("/cg/memory/inner/memory.limit_in_bytes", "4096\n");
  put("/proc/self/cgroup", "3:memory:/docker/ab\n");
  assert_close(kot_cgroup_memory(), 8192, 0);
  put("/proc/self/cgroup", "3:memory:/docker/ab/inner\n");
  assert_close(kot_cgroup_memory(), 4096, 0);
  put("/proc/self/cgroup", "3:memory:/docker/abc\n");
  assert_true(isinf(kot_cgroup_memory()));
}

TEST(missing_foreign_and_garbled_groups_set_no_limit) {
  assert_true(isinf(kot_cgroup_memory()) && isinf(kot_cgroup_cores()));
  put("/sys/fs/cgroup/memory.max", "4096\n");
  const char *const memberships[] = {"", "\n", "0::\n", "nonsense", "0::/../outside\n"};
  for (size_t k = 0; k < COUNT(memberships); k++) {
    join_version2(memberships[k]);
    assert_true(isinf(kot_cgroup_memory()));
  }
  join_version2("0::/\n");
  const char *const limits[] = {"", "max\n", "-1\n", "nan nan\n", "0 0\n"};
  for (size_t k = 0; k < COUNT(limits); k++) {
    put("/sys/fs/cgroup/memory.max", limits[k]);
    put("/sys/fs/cgroup/cpu.max", limits[k]);
    assert_true(isinf(kot_cgroup_memory()) && isinf(kot_cgroup_cores()));
  }
}

TEST(a_very_long_mount_line_is_skipped_whole) {
  char mounts[PATH_SIZE];
  (void)snprintf(mounts, sizeof mounts, "%04095d%s", 0,
                 "1 2 0:1 / /tail rw - cgroup2 none rw\n3 2 0:2 / /cg rw - cgroup2 none rw\n");
  put("/proc/self/cgroup", "0::/\n");
  put("/proc/self/mountinfo", mounts);
  put("/tail/memory.max", "1\n");
  put("/cg/memory.max", "4096\n");
  assert_close(kot_cgroup_memory(), 4096, 0);
}

#define ON_MOCK(test) cmocka_unit_test_setup_teardown(test, new_machine, remove_machine)

int main(void) {
  const struct CMUnitTest tests[] = {
      ON_MOCK(the_default_is_the_allowed_cores_up_to_eight),
      ON_MOCK(a_process_pinned_to_one_core_starts_no_thread),
      ON_MOCK(a_request_overrides_omp_num_threads_but_not_omp_thread_limit),
      ON_MOCK(the_check_of_an_r_package_allows_two_threads),
      ON_MOCK(a_cpu_quota_lowers_the_default_and_is_not_read_for_small_work),
      ON_MOCK(a_slurm_job_is_refused_at_the_limit_of_an_ancestor),
      ON_MOCK(pairs_that_would_not_fit_in_the_memory_together_take_turns),
      ON_MOCK(the_estimate_counts_the_padding_of_huge_pages),
      ON_MOCK(version_1_has_a_hierarchy_for_each_controller_and_goes_before_version_2),
      ON_MOCK(a_container_sees_its_own_group_at_the_mount),
      ON_MOCK(missing_foreign_and_garbled_groups_set_no_limit),
      ON_MOCK(a_very_long_mount_line_is_skipped_whole),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
