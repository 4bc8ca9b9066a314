/* Describes one member of a public struct, so that it can be read, written and checked by name. */
#ifndef KOT_SLOT_H
#define KOT_SLOT_H

#include "support/context.h"

/* Sets of estimators. */
enum {
  KOT_FOR_KERNEL = 1 << KOT_ESTIMATOR_KERNEL,
  KOT_FOR_PLUGIN = 1 << KOT_ESTIMATOR_PLUGIN,
  KOT_FOR_ENTROPIC = 1 << KOT_ESTIMATOR_ENTROPIC,
  KOT_FOR_GAUSSIAN = 1 << KOT_ESTIMATOR_GAUSSIAN,
  KOT_FOR_ITERATIVE = KOT_FOR_KERNEL | KOT_FOR_PLUGIN | KOT_FOR_ENTROPIC,
  KOT_FOR_ALL = KOT_FOR_ITERATIVE | KOT_FOR_GAUSSIAN
};

typedef struct {
  double low, high;
  bool above_low; /* `low` itself is refused */
  bool automatic; /* KOT_AUTO is allowed too */
} kot_range;

/* The member is a double, an int (INTEGER, FLAG), an enum (TEXT), a kot_vector or a kot_matrix. */
typedef struct {
  const char *name; /* NULL ends a table */
  kot_field_type type;
  size_t offset;
  int estimators;
  const char *const *labels;
  kot_range range; /* any value when low == high */
} kot_slot;

bool kot_slot_applies(const kot_slot *slot, kot_estimator estimator);
const kot_slot *kot_find_slot(const kot_slot *table, const char *name);
/* Whether the field is one number, in any of the forms a host may give it. */
bool kot_field_number(const kot_field *field, double *number);

/* False when there is nothing to show: an empty array, or an automatic number. */
bool kot_slot_read(const kot_slot *slot, const void *record, const char *prefix, kot_field *field);
/* Checks the field and stores it, borrowing any array. Messages use the field's own name. */
kot_code kot_slot_write(kot_ctx *ctx, kot_code code, const kot_slot *slot, const kot_field *field,
                        void *record);
/* Checks the scalar that the member holds now. */
kot_code kot_slot_check(kot_ctx *ctx, kot_code code, const kot_slot *slot, const void *record,
                        const char *prefix);

/* Appends to a message, cutting it at KOT_MESSAGE_SIZE. */
void kot_append(char text[KOT_MESSAGE_SIZE], const char *format, ...) KOT_PRINTF(2, 3);

#endif
