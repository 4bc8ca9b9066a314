#include "samples/options.h"

#include "samples/covariates.h"
#include "samples/sobol.h"
#include "support/platform.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* What a solve holds at its peak, in units of n_fill^2 doubles. */
enum { SQUARES_PER_SOLVE = 14 };

/* Growth divides the duals by `balance`, which must leave them their digits. */
#define LEAST_BALANCE 1e-6

const char *const KOT_KERNEL_LABELS[] = {"auto",     "gaussian", "matern32",
                                         "matern52", "matern72", NULL};
const char *const KOT_METHOD_LABELS[] = {"auto", "ssn", "ipm", "ssipm", "eg", NULL};
static const char *const FILL_LABELS[] = {"auto", "sobol", NULL};
static const char *const PRECONDITION_LABELS[] = {"gaussian", "none", NULL};
static const char *const STRUCTURE_LABELS[] = {"auto", "learned", "isotropic", NULL};
static const char *const EPSILON_LABELS[] = {"mean", "sd", "held_out", NULL};
const char *const KOT_READ_LABELS[] = {"auto", "draws", "histogram", "counts", "copies", NULL};
static const char *const SIMD_LABELS[] = {"auto", "none", "avx2", "avx512", NULL};

/* clang-format off */
#define OPTION(member, type, estimators, labels, ...) \
  {#member, KOT_FIELD_##type, offsetof(kot_options, member), estimators, labels, {__VA_ARGS__}}
#define CHOICE(member, estimators, labels) OPTION(member, TEXT, estimators, labels, .low = 0)
#define WITHIN(member, type, estimators, from, to) \
  OPTION(member, type, estimators, NULL, .low = (from), .high = (to), .automatic = true)
#define POSITIVE(member, estimators, to) \
  OPTION(member, NUMBER, estimators, NULL, .high = (to), .above_low = true, .automatic = true)

const kot_slot KOT_OPTION_SLOTS[] = {
    CHOICE(kernel, KOT_FOR_KERNEL, KOT_KERNEL_LABELS),
    WITHIN(bandwidth, NUMBER, KOT_FOR_KERNEL, 1e-120, 1e120),
    WITHIN(lambda1, NUMBER, KOT_FOR_KERNEL, 1e-30, 1e30),
    POSITIVE(lambda2, KOT_FOR_KERNEL, 1e300),
    WITHIN(shrinkage, NUMBER, KOT_FOR_KERNEL | KOT_FOR_GAUSSIAN, 0, 1),
    CHOICE(structure, KOT_FOR_KERNEL, STRUCTURE_LABELS),
    WITHIN(blend.affine, NUMBER, KOT_FOR_KERNEL, 0, 1),
    WITHIN(blend.smooth, NUMBER, KOT_FOR_KERNEL, 0, 1),
    WITHIN(blend.atoms, NUMBER, KOT_FOR_KERNEL, 0, 1),
    WITHIN(blend.groups, NUMBER, KOT_FOR_KERNEL, 0, 1),
    WITHIN(blend.ridges, NUMBER, KOT_FOR_KERNEL, 0, 1),
    WITHIN(blend.correction, NUMBER, KOT_FOR_KERNEL, 0, 1),
    WITHIN(n_fill, INTEGER, KOT_FOR_KERNEL, 1, KOT_MAX_FILL),
    CHOICE(fill, KOT_FOR_KERNEL, FILL_LABELS),
    {"fill.x", KOT_FIELD_MATRIX, offsetof(kot_options, fill_x), KOT_FOR_KERNEL, NULL, {.low = 0}},
    {"fill.y", KOT_FIELD_MATRIX, offsetof(kot_options, fill_y), KOT_FOR_KERNEL, NULL, {.low = 0}},
    CHOICE(precondition, KOT_FOR_KERNEL, PRECONDITION_LABELS),
    CHOICE(method, KOT_FOR_KERNEL, KOT_METHOD_LABELS),
    POSITIVE(epsilon, KOT_FOR_ENTROPIC, 1e300),
    CHOICE(epsilon_rule, KOT_FOR_ENTROPIC, EPSILON_LABELS),
    OPTION(debias, FLAG, KOT_FOR_ENTROPIC | KOT_FOR_GAUSSIAN, NULL, .low = 0),
    POSITIVE(tol, KOT_FOR_KERNEL | KOT_FOR_ENTROPIC, 1),
    WITHIN(max_iter, INTEGER, KOT_FOR_ITERATIVE, 1, INT_MAX),
    POSITIVE(max_time, KOT_FOR_ITERATIVE, INFINITY),
    OPTION(start, VECTOR, KOT_FOR_KERNEL, NULL, .low = 0),
    OPTION(counts, FLAG, KOT_FOR_ALL, NULL, .low = 0),
    OPTION(lower, VECTOR, KOT_FOR_ALL, NULL, .low = 0),
    OPTION(upper, VECTOR, KOT_FOR_ALL, NULL, .low = 0),
    OPTION(scale, VECTOR, KOT_FOR_ALL, NULL, .low = 0),
    {"unit.x", KOT_FIELD_VECTOR, offsetof(kot_options, unit_x), KOT_FOR_ALL, NULL, {.low = 0}},
    {"unit.y", KOT_FIELD_VECTOR, offsetof(kot_options, unit_y), KOT_FOR_ALL, NULL, {.low = 0}},
    {"given.x", KOT_FIELD_MATRIX, offsetof(kot_options, given_x), KOT_FOR_ALL, NULL, {.low = 0}},
    {"given.y", KOT_FIELD_MATRIX, offsetof(kot_options, given_y), KOT_FOR_ALL, NULL, {.low = 0}},
    {"given.levels", KOT_FIELD_VECTOR, offsetof(kot_options, given_levels), KOT_FOR_ALL, NULL, {.low = 0}},
    CHOICE(rows, KOT_FOR_ALL, KOT_READ_LABELS),
    OPTION(sharpen, FLAG, KOT_FOR_KERNEL, NULL, .low = 0),
    OPTION(paper, FLAG, KOT_FOR_KERNEL, NULL, .low = 0),
    OPTION(balance, NUMBER, KOT_FOR_ALL, NULL, .low = LEAST_BALANCE, .high = 1),
    OPTION(seed, INTEGER, KOT_FOR_KERNEL | KOT_FOR_ENTROPIC, NULL, .low = -INT_MAX, .high = INT_MAX),
    WITHIN(control.threads, INTEGER, KOT_FOR_ALL, 1, KOT_MAX_THREADS),
    CHOICE(control.simd, KOT_FOR_ALL, SIMD_LABELS),
    OPTION(control.record_time, FLAG, KOT_FOR_KERNEL, NULL, .low = 0),
    OPTION(control.record_residual, FLAG, KOT_FOR_KERNEL, NULL, .low = 0),
    WITHIN(control.folds, INTEGER, KOT_FOR_KERNEL | KOT_FOR_ENTROPIC, 2, 20),
    WITHIN(control.search_size, INTEGER, KOT_FOR_KERNEL | KOT_FOR_ENTROPIC, 10, KOT_MAX_SEARCH_SIZE),
    WITHIN(control.residual_tol, NUMBER, KOT_FOR_KERNEL, 0, 1e30),
    OPTION(control.published, FLAG, KOT_FOR_KERNEL, NULL, .low = 0),
    POSITIVE(control.theta0, KOT_FOR_KERNEL, 1e30),
    POSITIVE(control.theta_min, KOT_FOR_KERNEL, 1e30),
    POSITIVE(control.theta_max, KOT_FOR_KERNEL, 1e30),
    POSITIVE(control.alpha1, KOT_FOR_KERNEL, 1e30),
    POSITIVE(control.alpha2, KOT_FOR_KERNEL, 1e30),
    POSITIVE(control.beta0, KOT_FOR_KERNEL, 1),
    POSITIVE(control.beta1, KOT_FOR_KERNEL, 1e30),
    WITHIN(control.beta2, NUMBER, KOT_FOR_KERNEL, 1, 1e30),
    POSITIVE(control.tau, KOT_FOR_KERNEL, 1),
    POSITIVE(control.kappa, KOT_FOR_KERNEL, 1),
    WITHIN(control.cg_max_iter, INTEGER, KOT_FOR_KERNEL, 1, 100000),
    POSITIVE(control.eg_step, KOT_FOR_KERNEL, 1e30),
    {.name = NULL}};
/* clang-format on */

kot_options kot_default_options(void) {
  kot_options options = {.seed = 1, .balance = 1, .sharpen = 1};
  for (const kot_slot *slot = KOT_OPTION_SLOTS; slot->name; slot++)
    if (slot->range.automatic)
      kot_slot_write(NULL, KOT_OK, slot, &(kot_field){.type = KOT_FIELD_TEXT, .text = "auto"},
                     &options);
  return options;
}

static kot_code refuse_name(kot_ctx *ctx, const char *name, kot_estimator estimator) {
  static const char *const FUNCTIONS[] = {"kot_solve", "kot_plugin", "kot_entropic",
                                          "kot_gaussian"};
  const char group[] = "control.";
  bool in_control = strncmp(name, group, sizeof group - 2) == 0;
  char known[KOT_MESSAGE_SIZE] = "";
  for (const kot_slot *slot = KOT_OPTION_SLOTS; slot->name; slot++) {
    bool grouped = strncmp(slot->name, group, sizeof group - 1) == 0;
    if (kot_slot_applies(slot, estimator) && grouped == in_control)
      kot_append(known, "%s%s", known[0] ? ", " : "",
                 slot->name + (grouped ? sizeof group - 1 : 0));
  }
  return kot_fail(ctx, KOT_ERROR_OPTION, "`%.*s` is not an option of %s; %s %s%s", KOT_NAME_SIZE,
                  name, FUNCTIONS[estimator], in_control ? "`control` accepts" : "it accepts",
                  known, in_control ? "" : " and control");
}

static kot_code check_fill_count(kot_ctx *ctx, double count, const char *name) {
  double doubles = SQUARES_PER_SOLVE * count * count;
  if (count > KOT_MAX_FILL)
    return kot_fail(ctx, KOT_ERROR_LIMIT,
                    "`%s` asks for %.10g filling pairs, past the limit of %d, and would need %.3g "
                    "GB of memory",
                    name, count, KOT_MAX_FILL, 8e-9 * doubles);
  char what[KOT_NAME_SIZE];
  (void)snprintf(what, sizeof what, "`%s`, with %.0f filling pairs,", name, count);
  return count > 0 ? kot_require_memory(ctx, doubles, what) : KOT_OK;
}

/* As a field, `scale` is either the numbers or a flag that asks for pooled ones. */
static kot_code set_scale(kot_ctx *ctx, const kot_slot *slot, const kot_field *field,
                          kot_options *options) {
  if (field->type == KOT_FIELD_TEXT || field->type == KOT_FIELD_OTHER)
    return kot_fail(ctx, KOT_ERROR_OPTION,
                    "`scale` must be true, false, or a positive number for each column");
  options->pooled_scale = field->type == KOT_FIELD_FLAG && field->number != 0;
  options->scale = (kot_vector){0};
  return field->type == KOT_FIELD_FLAG
             ? KOT_OK
             : kot_slot_write(ctx, KOT_ERROR_OPTION, slot, field, options);
}

static kot_code set_option(kot_ctx *ctx, kot_options *options, kot_estimator estimator,
                           const kot_field *field) {
  if (!options || !field || (unsigned)estimator > KOT_ESTIMATOR_GAUSSIAN)
    return kot_fail(ctx, KOT_ERROR_OPTION, "`options`, `estimator` and `field` must be valid");
  const kot_slot *slot = kot_find_slot(KOT_OPTION_SLOTS, field->name);
  if (!slot || !kot_slot_applies(slot, estimator))
    return refuse_name(ctx, field->name, estimator);
  if (slot->offset == offsetof(kot_options, scale))
    return set_scale(ctx, slot, field, options);
  double count = 0;
  if (slot->offset == offsetof(kot_options, n_fill) && kot_field_number(field, &count))
    TRY(check_fill_count(ctx, count, "n_fill"));
  return kot_slot_write(ctx, KOT_ERROR_OPTION, slot, field, options);
}

kot_code kot_options_set(kot_options *options, kot_estimator estimator, const kot_field *field,
                         kot_error *error) {
  kot_ctx ctx = kot_open(NULL, error);
  return kot_close(&ctx, set_option(&ctx, options, estimator, field));
}

kot_code kot_check_ranges(kot_ctx *ctx, kot_code code, const kot_options *options,
                          kot_estimator estimator, const char *prefix) {
  kot_options plain = *options;
  if (plain.fill == KOT_FILL_GIVEN) /* it has no label: the pairs themselves stand for it */
    plain.fill = KOT_FILL_AUTO;
  for (const kot_slot *slot = KOT_OPTION_SLOTS; slot->name; slot++)
    if (kot_slot_applies(slot, estimator))
      TRY(kot_slot_check(ctx, code, slot, &plain, prefix));
  return KOT_OK;
}

static kot_code check_fill_side(kot_ctx *ctx, kot_matrix side, const char *name, size_t dimension) {
  if (side.rows == 0)
    return kot_fail(ctx, KOT_ERROR_OPTION, "`%s` is missing or empty: `fill` needs both x and y",
                    name);
  if (side.cols != dimension)
    return kot_fail(ctx, KOT_ERROR_OPTION, "`%s` has %zu columns, but `x` has %zu", name, side.cols,
                    dimension);
  TRY(check_fill_count(ctx, (double)side.rows, "fill"));
  return kot_check_finite(ctx, side, name, KOT_ERROR_OPTION);
}

static kot_code take_given_fill(kot_ctx *ctx, kot_options *options, size_t dimension) {
  size_t count = options->fill_x.rows;
  TRY(check_fill_side(ctx, options->fill_x, "fill.x", dimension));
  TRY(check_fill_side(ctx, options->fill_y, "fill.y", dimension));
  if (options->fill_y.rows != count)
    return kot_fail(ctx, KOT_ERROR_OPTION, "`fill.x` has %zu rows, but `fill.y` has %zu", count,
                    options->fill_y.rows);
  if (options->n_fill != KOT_AUTO && (size_t)options->n_fill != count)
    return kot_fail(ctx, KOT_ERROR_OPTION, "`n_fill` is %d, but `fill` has %zu pairs",
                    options->n_fill, count);
  options->fill = KOT_FILL_GIVEN;
  options->n_fill = (int)count;
  return KOT_OK;
}

static kot_code take_start(kot_ctx *ctx, kot_options *options) {
  kot_vector start = options->start;
  if (options->n_fill == KOT_AUTO && start.length > 0) {
    TRY(check_fill_count(ctx, (double)start.length, "start"));
    options->n_fill = (int)start.length;
  }
  if (options->n_fill == KOT_AUTO || start.length != (size_t)options->n_fill)
    return kot_fail(ctx, KOT_ERROR_OPTION, "`start` has %zu entries, but `n_fill` is %d",
                    start.length, options->n_fill);
  return kot_check_finite(ctx, (kot_matrix){start.data, start.length, 1}, "start",
                          KOT_ERROR_OPTION);
}

static kot_code take_kernel_options(kot_ctx *ctx, kot_options *options, size_t dimension) {
  kot_matrix x = options->fill_x;
  kot_matrix y = options->fill_y;
  if (options->fill == KOT_FILL_GIVEN || x.data || y.data || x.rows + x.cols + y.rows + y.cols > 0)
    TRY(take_given_fill(ctx, options, dimension));
  if (options->fill == KOT_FILL_SOBOL && 2 * dimension > KOT_SOBOL_DIMENSIONS)
    return kot_fail(ctx, KOT_ERROR_OPTION,
                    "`fill` can be \"sobol\" for at most %d columns, but `x` has %zu",
                    KOT_SOBOL_DIMENSIONS / 2, dimension);
  if (options->structure == KOT_STRUCTURE_LEARNED && options->precondition == KOT_PRECONDITION_NONE)
    return kot_fail(ctx, KOT_ERROR_OPTION,
                    "`structure` can be \"learned\" only with `precondition` \"gaussian\"");
  if (options->control.published && options->method == KOT_METHOD_AUTO)
    options->method = KOT_METHOD_SSN;
  return options->start.data || options->start.length > 0 ? take_start(ctx, options) : KOT_OK;
}

double kot_bound_in(kot_vector bound, size_t column, double otherwise) {
  return bound.length == 0 ? otherwise : bound.data[bound.length == 1 ? 0 : column];
}

static kot_code check_column_count(kot_ctx *ctx, kot_vector values, const char *name,
                                   size_t dimension) {
  if (values.length > 0 && (!values.data || (values.length != 1 && values.length != dimension)))
    return kot_fail(ctx, KOT_ERROR_OPTION,
                    "`%s` has %zu entries, but must have 1, or one for each of the %zu columns",
                    name, values.data ? values.length : 0, dimension);
  return KOT_OK;
}

static kot_code check_scale(kot_ctx *ctx, kot_vector scale, size_t dimension) {
  TRY(check_column_count(ctx, scale, "scale", dimension));
  for (size_t c = 0; c < scale.length; c++)
    if (!(scale.data[c] >= 1 / KOT_MAX_MAGNITUDE && scale.data[c] <= KOT_MAX_MAGNITUDE))
      return kot_fail(
          ctx, KOT_ERROR_OPTION,
          "`scale` must hold positive numbers, from 1e-100 to 1e100, but entry %zu is %g", c + 1,
          scale.data[c]);
  return KOT_OK;
}

/* `open` is the infinity that leaves this side unbounded. */
static kot_code check_bound(kot_ctx *ctx, kot_vector bound, const char *name, double open,
                            size_t dimension) {
  TRY(check_column_count(ctx, bound, name, dimension));
  for (size_t c = 0; c < bound.length; c++)
    if (!(fabs(bound.data[c]) <= KOT_MAX_MAGNITUDE) && bound.data[c] != open)
      return kot_fail(ctx, KOT_ERROR_OPTION,
                      "`%s` must hold numbers, or %s for no bound, but entry %zu is %g", name,
                      open < 0 ? "-Inf" : "Inf", c + 1, bound.data[c]);
  return KOT_OK;
}

static kot_code check_bounds(kot_ctx *ctx, const kot_options *options, size_t dimension) {
  TRY(check_bound(ctx, options->lower, "lower", -INFINITY, dimension));
  TRY(check_bound(ctx, options->upper, "upper", INFINITY, dimension));
  for (size_t c = 0; c < dimension; c++) {
    double lower = kot_bound_in(options->lower, c, -INFINITY);
    double upper = kot_bound_in(options->upper, c, INFINITY);
    if (lower > upper)
      return kot_fail(ctx, KOT_ERROR_OPTION, "`lower` (%g) is above `upper` (%g) in column %zu",
                      lower, upper, c + 1);
  }
  return KOT_OK;
}

kot_code kot_take_fit_options(kot_ctx *ctx, const kot_options *given, kot_estimator estimator,
                              size_t dimension, kot_options *options) {
  *options = given ? *given : kot_default_options();
  bool kernel = estimator == KOT_ESTIMATOR_KERNEL;
  if (kernel)
    TRY(check_fill_count(ctx, options->n_fill, "n_fill"));
  TRY(kot_check_ranges(ctx, KOT_ERROR_OPTION, options, estimator, ""));
  TRY(check_bounds(ctx, options, dimension));
  TRY(check_scale(ctx, options->scale, dimension));
  if (options->counts && options->rows != KOT_READ_AUTO && options->rows != KOT_READ_COUNTS)
    return kot_fail(ctx, KOT_ERROR_OPTION, "`counts` is set, but `rows` is \"%s\"",
                    KOT_READ_LABELS[options->rows]);
  options->counts = options->counts || options->rows == KOT_READ_COUNTS;
  if (kernel)
    TRY(take_kernel_options(ctx, options, dimension));
  else
    options->fill_x = options->fill_y = (kot_matrix){0};
  if (options->max_time == KOT_AUTO)
    options->max_time = INFINITY;
  if (options->max_time > 0)
    ctx->max_time = kot_elapsed(ctx) + options->max_time; /* a call may hold many fits */
  kot_configure(ctx, &options->control);
  return KOT_OK;
}

kot_code kot_take_options(kot_ctx *ctx, const kot_options *given, kot_estimator estimator,
                          size_t dimension, kot_options *options) {
  TRY(kot_take_fit_options(ctx, given, estimator, dimension, options));
  if (options->balance < 1)
    return kot_fail(ctx, KOT_ERROR_OPTION,
                    "`balance` is %g, but only a fit between two samples can be unbalanced",
                    options->balance);
  return kot_refuse_covariates(ctx, options);
}
