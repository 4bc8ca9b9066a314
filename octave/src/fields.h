/* Host values to the core's named fields, and back. No field's name is known here.
 *
 * Everything is borrowed from the host's arrays or allocated by the host, which frees it when the
 * gateway returns or is unwound. */
#ifndef KOT_OCTAVE_FIELDS_H
#define KOT_OCTAVE_FIELDS_H

#include <stdbool.h>

#include "kernelot.h"
#include "mex.h"

typedef struct {
  kot_field *items;
  size_t count, capacity;
} field_list;

/* Whether `value` is a full, real, two-dimensional array of doubles. */
bool is_plain_matrix(const mxArray *value);
/* `data` is never NULL, even for an empty matrix. */
kot_matrix borrow_matrix(const mxArray *value);
const char *copy_text(const mxArray *value);

/* Appends `value` under `path`. A scalar struct gives one field for each leaf, as path.leaf. */
void flatten_value(field_list *list, const char *path, const mxArray *value);
/* Copies `field` into the scalar struct `root`, and makes the structs along its path. */
void store_field(mxArray *root, const kot_field *field);

#endif
