/* libFuzzer target: a stored fit comes back damaged, and is imported and then evaluated.
 *
 * The input picks a sound fit and a list of edits to its fields, which reaches far deeper than raw
 * bytes would. Each array sits in a block of exactly its size, so AddressSanitizer sees any
 * overrun. */
#include "helpers.h"

#include <stdlib.h>

enum { SEED_FITS = ESTIMATORS + 3, MOST_FIELDS = 256, MOST_SIDE = 12 };

typedef struct {
  const uint8_t *next, *end;
} input;

static size_t take(input *in, size_t bound) {
  return in->next < in->end ? *in->next++ % bound : 0;
}

static double take_number(input *in) {
  static const double NOTABLE[] = {0,       -1,          1,      2,       3,     0.5,
                                   6,       64,          5e-324, 1e-300,  1e100, -1e100,
                                   1.7e308, 2147483648., NAN,    INFINITY};
  size_t choice = take(in, COUNT(NOTABLE) + 2);
  if (choice < COUNT(NOTABLE))
    return NOTABLE[choice];
  uint8_t bytes[sizeof(double)];
  for (size_t k = 0; k < sizeof bytes; k++)
    bytes[k] = (uint8_t)take(in, 256);
  double number = 0;
  memcpy(&number, bytes, sizeof number);
  return number;
}

static stored_fit seed_fit(size_t index) {
  static stored_fit stored[SEED_FITS];
  if (!stored[index].fields) {
    kot_options options = quick_options();
    options.n_fill = 4;
    options.lambda2 = KOT_AUTO;
    size_t rows = index == KOT_ESTIMATOR_KERNEL ? 60 : 6; /* enough to learn several terms */
    size_t cols = index > ESTIMATORS ? 15 : 2;            /* wide, or with a dual to itself */
    options.debias = index > ESTIMATORS;
    kot_estimator estimator =
        index == ESTIMATORS + 1 ? KOT_ESTIMATOR_GAUSSIAN : (kot_estimator)(index % ESTIMATORS);
    if (index == ESTIMATORS) {
      options.kernel = KOT_KERNEL_MATERN52;
      options.precondition = KOT_PRECONDITION_NONE;
      options.fill_x = options.fill_y = matrix_of(normal_points(3, 4, 2));
    }
    stored[index] = store_fit(fit_with(estimator, sample_of(normal_points(1, rows, cols)),
                                       sample_of(folded_points(2, rows - 1, cols)), &options));
  }
  return stored[index];
}

/* Gives the field a block of its own, which repeats its old entries. */
static double *reshape(kot_field *field, size_t rows, size_t cols, double **block) {
  size_t old = field->array.data ? field->array.rows * field->array.cols : 0;
  double *data = rows && cols ? malloc(rows * cols * sizeof(double)) : NULL;
  for (size_t k = 0; data && k < rows * cols; k++)
    data[k] = old ? field->array.data[k % old] : 1;
  free(*block);
  *block = data;
  field->array = (kot_matrix){data, rows, cols};
  return data;
}

static void edit_field(input *in, kot_field *field, double **block) {
  static const char *const TEXTS[] = {"kernel",   "plugin", "entropic", "gaussian",
                                      "matern32", "auto",   "none",     "sobol",
                                      "avx2",     "",       NULL};
  size_t first = 0;
  switch (take(in, 8)) {
  case 0:
    field->type = (kot_field_type)take(in, KOT_FIELD_OTHER + 1);
    break;
  case 1:
    field->number = take_number(in);
    break;
  case 2:
    field->text = TEXTS[take(in, COUNT(TEXTS))];
    break;
  case 3:
    first = take(in, MOST_SIDE);
    reshape(field, first, take(in, MOST_SIDE), block);
    break;
  case 4:
    if (field->array.data && reshape(field, field->array.rows, field->array.cols, block)) {
      first = take(in, field->array.rows * field->array.cols);
      (*block)[first] = take_number(in);
    }
    break;
  case 5: /* a shape that claims entries and has none */
    first = SIZE_MAX >> take(in, 64);
    field->array = (kot_matrix){NULL, first, take(in, 3)};
    break;
  case 6: /* a name without an end */
    memset(field->name, 'x', sizeof field->name);
    break;
  default: {
    stored_fit other = seed_fit(take(in, SEED_FITS));
    *field = other.fields[take(in, other.count)];
  }
  }
}

static void require(bool condition) {
  if (!condition)
    abort();
}

static void use_fit(const kot_fit *fit) {
  kot_matrix points = {fit->y.points.data, kot_min(fit->y.points.rows, MOST_SIDE),
                       fit->x.points.cols};
  double out[MOST_SIDE * MOST_SIDE];
  int outside[MOST_SIDE];
  require(kot_map(fit, points, KOT_FORWARD, 0.5, NULL, out, outside, NULL) == KOT_OK);
  require(kot_map(fit, points, KOT_INVERSE, 1, NULL, out, outside, NULL) == KOT_OK);
  require(kot_slack(fit, points, points, NULL, out, NULL) == KOT_OK);
  char text[KOT_MESSAGE_SIZE];
  for (size_t index = 0; kot_fit_warning(fit, index, text); index++)
    require(text[0] != '\0');
  kot_field field;
  for (size_t index = 0; kot_fit_field(fit, index, &field); index++)
    for (size_t k = 0; field.labels && k < field.array.rows; k++)
      require(field.labels[(size_t)field.array.data[k]] != NULL);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  input in = {data, data + size};
  stored_fit seed = seed_fit(take(&in, SEED_FITS));
  kot_field fields[MOST_FIELDS];
  double *blocks[MOST_FIELDS] = {NULL};
  require(seed.count <= MOST_FIELDS);
  memcpy(fields, seed.fields, seed.count * sizeof *fields);
  while (in.next < in.end) {
    size_t index = take(&in, seed.count);
    edit_field(&in, &fields[index], &blocks[index]);
  }
  kot_fit *fit = NULL;
  kot_error error;
  kot_code code = kot_fit_import(fields, seed.count, &fit, &error);
  for (size_t index = 0; index < seed.count; index++) /* the fit must not borrow them */
    free(blocks[index]);
  require(fit ? code == KOT_OK : code == KOT_ERROR_FIT && strchr(error.message, '`'));
  if (fit)
    use_fit(fit);
  kot_fit_free(fit);
  return 0;
}
