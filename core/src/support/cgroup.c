#include "support/cgroup.h"

#include <math.h>

#ifdef __linux__
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Linux's PATH_MAX. Longer lines describe other things, such as an overlay's layers. */
enum { CGROUP_TEXT = 4096 };

/* The limit that the group in `folder` itself sets. */
typedef double (*cgroup_reader)(const char *folder, bool version2);

typedef struct {
  char path[CGROUP_TEXT]; /* from the top of its hierarchy */
  bool version2;
} cgroup_membership;

/* The next line that fits, without its newline. */
static bool next_whole_line(FILE *file, char line[CGROUP_TEXT]) {
  bool at_start = true;
  while (fgets(line, CGROUP_TEXT, file)) {
    size_t length = strcspn(line, "\n");
    bool at_end = line[length] == '\n' || feof(file);
    line[length] = '\0';
    if (at_start && at_end)
      return true;
    at_start = at_end;
  }
  return false;
}

/* Cuts off and returns the text before `separator`, or all of it. */
static char *cut_before(char **text, const char *separator) {
  char *first = *text;
  char *end = strstr(first, separator);
  *text = end ? end + strlen(separator) : first + strlen(first);
  if (end)
    *end = '\0';
  return first;
}

static bool comma_list_has(char *list, const char *word) {
  while (*list)
    if (strcmp(cut_before(&list, ","), word) == 0)
      return true;
  return false;
}

/* mountinfo writes white space and backslashes in a path as \ooo. */
static char *unescape_octal(char *path) {
  char *to = path;
  for (const char *from = path; *from; to++) {
    if (*from == '\\' && strspn(from + 1, "01234567") >= 3) {
      *to = (char)((from[1] - '0') * 64 + (from[2] - '0') * 8 + (from[3] - '0'));
      from += 4;
    } else {
      *to = *from++;
    }
  }
  *to = '\0';
  return path;
}

/* Lines read "id:controllers:path". Version 2 lists none, and has those that version 1 leaves. */
static bool find_membership(const char *controller, cgroup_membership *group) {
  FILE *file = fopen("/proc/self/cgroup", "re");
  if (!file)
    return false;
  bool found = false;
  char line[CGROUP_TEXT];
  while (next_whole_line(file, line)) {
    char *rest = line;
    cut_before(&rest, ":");
    char *controllers = cut_before(&rest, ":");
    bool version2 = !*controllers;
    if (*rest == '/' && (version2 ? !found : comma_list_has(controllers, controller))) {
      memcpy(group->path, rest, strlen(rest) + 1);
      group->version2 = version2;
      found = true;
    }
  }
  (void)fclose(file);
  return found;
}

/* What follows `top` in `path`; NULL for a path outside it. A namespace shows those with "/..". */
static const char *path_below(const char *top, const char *path) {
  size_t length = strcmp(top, "/") == 0 ? 0 : strlen(top);
  if (strncmp(top, path, length) != 0)
    return NULL;
  const char *rest = path + length;
  bool climbs = strcmp(rest, "/..") == 0 || strncmp(rest, "/../", 4) == 0;
  if (climbs || (*rest && *rest != '/'))
    return NULL;
  return strcmp(rest, "/") == 0 ? "" : rest;
}

static double least_up_to_mount(const char *mount, const char *below, bool version2,
                                cgroup_reader read_limit) {
  char folder[CGROUP_TEXT];
  if (snprintf(folder, sizeof folder, "%s%s", mount, below) >= CGROUP_TEXT)
    return INFINITY;
  double least = read_limit(folder, version2);
  for (char *slash; (slash = strrchr(folder + strlen(mount), '/'));) {
    *slash = '\0';
    least = fmin(least, read_limit(folder, version2));
  }
  return least;
}

/* A line reads "id parent device top mount options... - type source controllers", where `top` is
 * the group that appears at `mount`: in a container, often the container's own. */
static double limit_under_mount(char *line, const char *controller, const cgroup_membership *group,
                                cgroup_reader read_limit) {
  char *place = cut_before(&line, " - ");
  if (strcmp(cut_before(&line, " "), group->version2 ? "cgroup2" : "cgroup") != 0)
    return INFINITY;
  cut_before(&line, " ");
  if (!group->version2 && !comma_list_has(line, controller))
    return INFINITY;
  for (int skipped = 0; skipped < 3; skipped++)
    cut_before(&place, " ");
  const char *below = path_below(unescape_octal(cut_before(&place, " ")), group->path);
  const char *mount = unescape_octal(cut_before(&place, " "));
  return below ? least_up_to_mount(mount, below, group->version2, read_limit) : INFINITY;
}

static double cgroup_limit(const char *controller, cgroup_reader read_limit) {
  cgroup_membership group;
  FILE *file = find_membership(controller, &group) ? fopen("/proc/self/mountinfo", "re") : NULL;
  if (!file)
    return INFINITY;
  double least = INFINITY;
  char line[CGROUP_TEXT];
  while (next_whole_line(file, line))
    least = fmin(least, limit_under_mount(line, controller, &group, read_limit));
  (void)fclose(file);
  return least;
}

/* The index-th word of a file. NaN, which fmin ignores, unless it is a positive number: "max" and
 * -1 mean no limit. */
static double cgroup_number(const char *folder, const char *name, int index) {
  char text[CGROUP_TEXT];
  bool fits = snprintf(text, sizeof text, "%s/%s", folder, name) < CGROUP_TEXT;
  FILE *file = fits ? fopen(text, "re") : NULL;
  if (!file)
    return NAN;
  bool has_line = next_whole_line(file, text);
  (void)fclose(file);
  if (!has_line)
    return NAN;
  char *rest = text;
  for (int skipped = 0; skipped < index; skipped++)
    cut_before(&rest, " ");
  double number = strtod(rest, NULL);
  return number > 0 ? number : NAN;
}

static double group_memory(const char *folder, bool version2) {
  return cgroup_number(folder, version2 ? "memory.max" : "memory.limit_in_bytes", 0);
}

static double group_cores(const char *folder, bool version2) {
  double quota = cgroup_number(folder, version2 ? "cpu.max" : "cpu.cfs_quota_us", 0);
  if (isnan(quota))
    return NAN;
  return quota / (version2 ? cgroup_number(folder, "cpu.max", 1)
                           : cgroup_number(folder, "cpu.cfs_period_us", 0));
}

double kot_cgroup_memory(void) {
  return cgroup_limit("memory", group_memory);
}

double kot_cgroup_cores(void) {
  return cgroup_limit("cpu", group_cores);
}

#else
double kot_cgroup_memory(void) {
  return INFINITY;
}

double kot_cgroup_cores(void) {
  return INFINITY;
}
#endif
