#include "fields.h"

#include <stdio.h>
#include <string.h>

/* Enough for a fit, so that the list seldom grows. */
enum { FIRST_CAPACITY = 128 };

bool is_plain_matrix(const mxArray *value) {
  return mxIsDouble(value) && !mxIsComplex(value) && !mxIsSparse(value) &&
         mxGetNumberOfDimensions(value) == 2;
}

kot_matrix borrow_matrix(const mxArray *value) {
  static const double nothing = 0;
  return (kot_matrix){mxIsEmpty(value) ? &nothing : mxGetPr(value), mxGetM(value), mxGetN(value)};
}

static kot_field *append_field(field_list *list) {
  if (list->count == list->capacity) {
    list->capacity = list->capacity ? 2 * list->capacity : FIRST_CAPACITY;
    size_t bytes = list->capacity * sizeof *list->items;
    list->items = list->items ? mxRealloc(list->items, bytes) : mxMalloc(bytes);
  }
  return &list->items[list->count++];
}

/* Not mxArrayToString: the caller must free its result, which an unwinding host would skip. */
const char *copy_text(const mxArray *value) {
  size_t size = mxGetNumberOfElements(value) + 1;
  char *text = mxCalloc(size, 1);
  mxGetString(value, text, (mwSize)size);
  return text;
}

static kot_field describe_value(const mxArray *value) {
  if (!value) /* a struct's field that was never assigned */
    return (kot_field){.type = KOT_FIELD_OTHER};
  if (is_plain_matrix(value))
    return (kot_field){.type = mxGetN(value) == 1 ? KOT_FIELD_VECTOR : KOT_FIELD_MATRIX,
                       .array = borrow_matrix(value)};
  if (mxIsChar(value) && mxGetM(value) <= 1)
    return (kot_field){.type = KOT_FIELD_TEXT, .text = copy_text(value)};
  if (mxIsLogicalScalar(value) && !mxIsSparse(value))
    return (kot_field){.type = KOT_FIELD_FLAG, .number = mxIsLogicalScalarTrue(value)};
  return (kot_field){.type = KOT_FIELD_OTHER};
}

/* NOLINTNEXTLINE(misc-no-recursion): a path grows at each level, and ends at KOT_NAME_SIZE */
void flatten_value(field_list *list, const char *path, const mxArray *value) {
  if (!value || !mxIsStruct(value) || mxGetNumberOfElements(value) != 1) {
    kot_field *field = append_field(list);
    *field = describe_value(value);
    (void)snprintf(field->name, sizeof field->name, "%s", path);
    return;
  }
  for (int k = 0; k < mxGetNumberOfFields(value); k++) {
    char leaf[KOT_NAME_SIZE];
    int length = snprintf(leaf, sizeof leaf, "%s%s%s", path, path[0] ? "." : "",
                          mxGetFieldNameByNumber(value, k));
    if ((size_t)length > strlen(path) && (size_t)length < sizeof leaf)
      flatten_value(list, leaf, mxGetFieldByNumber(value, 0, k));
  }
}

static mxArray *new_labels(kot_matrix codes, const char *const *labels) {
  mxArray *cells = mxCreateCellMatrix((mwSize)codes.rows, 1);
  for (size_t i = 0; i < codes.rows; i++)
    mxSetCell(cells, (mwIndex)i, mxCreateString(labels[(size_t)codes.data[i]]));
  return cells;
}

static mxArray *new_matrix(kot_matrix source) {
  mxArray *copy = mxCreateDoubleMatrix((mwSize)source.rows, (mwSize)source.cols, mxREAL);
  if (source.rows > 0 && source.cols > 0)
    memcpy(mxGetPr(copy), source.data, source.rows * source.cols * sizeof(double));
  return copy;
}

static mxArray *new_value(const kot_field *field) {
  switch (field->type) {
  case KOT_FIELD_FLAG:
    return mxCreateLogicalScalar(field->number != 0);
  case KOT_FIELD_TEXT:
    return mxCreateString(field->text);
  case KOT_FIELD_VECTOR:
  case KOT_FIELD_MATRIX:
    return field->labels ? new_labels(field->array, field->labels) : new_matrix(field->array);
  default:
    return mxCreateDoubleScalar(field->number);
  }
}

static void add_member(mxArray *parent, const char *name, mxArray *value) {
  mxSetFieldByNumber(parent, 0, mxAddField(parent, name), value);
}

void store_field(mxArray *root, const kot_field *field) {
  char path[KOT_NAME_SIZE];
  memcpy(path, field->name, sizeof path);
  char *name = path;
  mxArray *parent = root;
  for (char *dot = strchr(name, '.'); dot; dot = strchr(name, '.')) {
    *dot = '\0';
    if (mxGetFieldNumber(parent, name) < 0)
      add_member(parent, name, mxCreateStructMatrix(1, 1, 0, NULL));
    parent = mxGetField(parent, 0, name);
    name = dot + 1;
  }
  add_member(parent, name, new_value(field));
}
