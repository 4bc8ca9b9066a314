#include "support/slot.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

_Static_assert(sizeof(kot_kernel) == sizeof(int), "enum members are copied as int");

void kot_append(char text[KOT_MESSAGE_SIZE], const char *format, ...) {
  size_t used = strlen(text);
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(text + used, KOT_MESSAGE_SIZE - used, format, arguments);
  va_end(arguments);
}

bool kot_slot_applies(const kot_slot *slot, kot_estimator estimator) {
  return (unsigned)estimator <= KOT_ESTIMATOR_GAUSSIAN && (slot->estimators >> estimator & 1);
}

const kot_slot *kot_find_slot(const kot_slot *table, const char *name) {
  for (const kot_slot *slot = table; slot->name; slot++)
    if (strncmp(slot->name, name, KOT_NAME_SIZE) == 0)
      return slot;
  return NULL;
}

static bool holds_array(kot_field_type type) {
  return type == KOT_FIELD_VECTOR || type == KOT_FIELD_MATRIX;
}

bool kot_field_number(const kot_field *field, double *number) {
  kot_matrix array = field->array;
  bool single = holds_array(field->type) && array.rows == 1 && array.cols == 1 && array.data;
  *number = single ? array.data[0] : field->number;
  return single || field->type <= KOT_FIELD_FLAG;
}

static double scalar_in(const kot_slot *slot, const void *record) {
  const char *member = (const char *)record + slot->offset;
  double number = 0;
  int integer = 0;
  if (slot->type == KOT_FIELD_NUMBER) {
    memcpy(&number, member, sizeof number);
    return number;
  }
  memcpy(&integer, member, sizeof integer);
  return integer;
}

static size_t label_count(const char *const *labels) {
  size_t count = 0;
  while (labels[count])
    count++;
  return count;
}

static bool in_range(const kot_slot *slot, double value) {
  kot_range range = slot->range;
  if (slot->type == KOT_FIELD_TEXT)
    return value >= 0 && value < (double)label_count(slot->labels);
  if (slot->type == KOT_FIELD_FLAG)
    return value == 0 || value == 1;
  if (slot->type == KOT_FIELD_INTEGER && value != floor(value))
    return false;
  if (range.low == range.high)
    return true;
  return (range.above_low ? value > range.low : value >= range.low) && value <= range.high;
}

static void describe_accepted(const kot_slot *slot, char text[KOT_MESSAGE_SIZE]) {
  kot_range range = slot->range;
  if (slot->type == KOT_FIELD_TEXT) {
    for (size_t i = 0; slot->labels[i]; i++)
      kot_append(text, "%s\"%s\"", i == 0 ? "one of " : ", ", slot->labels[i]);
  } else if (holds_array(slot->type)) {
    kot_append(text, "a numeric %s", slot->type == KOT_FIELD_VECTOR ? "vector" : "matrix");
  } else if (slot->type == KOT_FIELD_FLAG) {
    kot_append(text, "true or false");
  } else if (slot->type == KOT_FIELD_INTEGER) {
    kot_append(text, "a whole number from %.0f to %.0f", range.low, range.high);
  } else {
    bool positive = range.low > 0 || range.above_low;
    kot_append(text, "a single %snumber", positive ? "positive " : "");
    if (range.low > 0 || (range.low < range.high && !positive))
      kot_append(text, " from %g", range.low);
    if (range.low < range.high && isfinite(range.high))
      kot_append(text, " up to %g", range.high);
  }
}

static kot_code refuse_field(kot_ctx *ctx, kot_code code, const kot_slot *slot,
                             const kot_field *field) {
  char text[KOT_MESSAGE_SIZE] = "";
  describe_accepted(slot, text);
  if (field->type == KOT_FIELD_TEXT && field->text)
    kot_append(text, ", not \"%.60s\"", field->text);
  else if (holds_array(field->type))
    kot_append(text, ", not a %zu x %zu array", field->array.rows, field->array.cols);
  else if (field->type <= KOT_FIELD_FLAG && isnan(field->number))
    kot_append(text, ", not NaN or NA");
  else if (field->type <= KOT_FIELD_FLAG)
    kot_append(text, ", not %.10g", field->number);
  return kot_fail(ctx, code, "`%.*s` must be %s", KOT_NAME_SIZE, field->name, text);
}

bool kot_slot_read(const kot_slot *slot, const void *record, const char *prefix, kot_field *field) {
  const char *member = (const char *)record + slot->offset;
  *field = (kot_field){.type = slot->type};
  (void)snprintf(field->name, sizeof field->name, "%s%s", prefix, slot->name);
  if (slot->type == KOT_FIELD_MATRIX) {
    memcpy(&field->array, member, sizeof field->array);
  } else if (slot->type == KOT_FIELD_VECTOR) {
    kot_vector vector;
    memcpy(&vector, member, sizeof vector);
    field->array = (kot_matrix){vector.data, vector.length, 1};
    field->labels = slot->labels;
  } else {
    field->number = scalar_in(slot, record);
    if (slot->type != KOT_FIELD_TEXT)
      return !(slot->range.automatic && field->number == KOT_AUTO);
    field->text = in_range(slot, field->number) ? slot->labels[(size_t)field->number] : NULL;
    return field->text != NULL;
  }
  return field->array.data && field->array.rows > 0 && field->array.cols > 0;
}

static bool write_array(const kot_slot *slot, const kot_field *field, char *member) {
  if (!holds_array(field->type) && field->type > KOT_FIELD_FLAG)
    return false;
  /* A host may pass a 1 x 1 array as a number; it is then borrowed from the field itself. */
  kot_matrix array = holds_array(field->type) ? field->array : (kot_matrix){&field->number, 1, 1};
  if (!array.data && array.rows > 0 && array.cols > 0)
    return false;
  if (slot->type == KOT_FIELD_MATRIX) {
    memcpy(member, &array, sizeof array);
    return true;
  }
  if (array.rows > 1 && array.cols > 1)
    return false;
  kot_vector vector = {array.data, array.rows * array.cols};
  for (size_t i = 0; slot->labels && i < vector.length; i++)
    if (!(vector.data[i] >= 0 && vector.data[i] < (double)label_count(slot->labels)))
      return false;
  memcpy(member, &vector, sizeof vector);
  return true;
}

static bool parse_scalar(const kot_slot *slot, const kot_field *field, double *value) {
  if (field->type == KOT_FIELD_TEXT && field->text) {
    for (size_t i = 0; slot->labels && slot->labels[i]; i++)
      if (strcmp(slot->labels[i], field->text) == 0) {
        *value = (double)i;
        return true;
      }
    *value = KOT_AUTO;
    return slot->range.automatic && strcmp(field->text, "auto") == 0;
  }
  *value = field->number;
  return field->type <= KOT_FIELD_FLAG && slot->type != KOT_FIELD_TEXT && in_range(slot, *value);
}

kot_code kot_slot_write(kot_ctx *ctx, kot_code code, const kot_slot *slot, const kot_field *field,
                        void *record) {
  char *member = (char *)record + slot->offset;
  if (holds_array(slot->type))
    return write_array(slot, field, member) ? KOT_OK : refuse_field(ctx, code, slot, field);
  kot_field scalar = *field;
  if (kot_field_number(field, &scalar.number))
    scalar.type = KOT_FIELD_NUMBER;
  double value = 0;
  if (!parse_scalar(slot, &scalar, &value))
    return refuse_field(ctx, code, slot, &scalar);
  if (slot->type == KOT_FIELD_NUMBER)
    memcpy(member, &value, sizeof value);
  else
    memcpy(member, &(int){(int)value}, sizeof(int));
  return KOT_OK;
}

kot_code kot_slot_check(kot_ctx *ctx, kot_code code, const kot_slot *slot, const void *record,
                        const char *prefix) {
  if (holds_array(slot->type))
    return KOT_OK;
  double value = scalar_in(slot, record);
  if (in_range(slot, value) || (slot->range.automatic && value == KOT_AUTO))
    return KOT_OK;
  kot_field field = {.type = KOT_FIELD_NUMBER, .number = value};
  (void)snprintf(field.name, sizeof field.name, "%s%s", prefix, slot->name);
  return refuse_field(ctx, code, slot, &field);
}
