/* A fit and a tuning as named fields. These tables are the stored format. */
#include "stored/fields.h"

#include "estimators/model/fit.h"
#include "samples/options.h"
#include "stored/check.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

static const char *const ESTIMATOR_LABELS[] = {"kernel", "plugin", "entropic", "gaussian", NULL};
static const char *const STATUS_LABELS[] = {"converged", "max_iter", "max_time", "stalled", NULL};
static const char *const STEP_LABELS[] = {"auto", "ssn", "ipm", "ssipm", "eg", "smoothed", NULL};
static const char *const ROWS_LABELS[] = {"draws", "counts", "copies", "histogram", NULL};

/* clang-format off */
#define SLOT(record, name, member, type, estimators, labels) \
  {name, KOT_FIELD_##type, offsetof(record, member), estimators, labels, {.low = 0}}
#define MEMBER(member, type, estimators) SLOT(kot_fit, #member, member, type, estimators, NULL)
#define COUNT(member, estimators) \
  {#member, KOT_FIELD_INTEGER, offsetof(kot_fit, member), estimators, NULL, {.high = INT_MAX}}
#define COLUMN(record, member, labels) SLOT(record, #member, member, VECTOR, KOT_FOR_ALL, labels)

static const kot_slot RESULT_SLOTS[] = {
    MEMBER(cost, NUMBER, KOT_FOR_ALL),
    MEMBER(w2, NUMBER, KOT_FOR_ALL),
    MEMBER(gamma, VECTOR, KOT_FOR_KERNEL),
    MEMBER(converged, FLAG, KOT_FOR_ALL),
    SLOT(kot_fit, "status", status, TEXT, KOT_FOR_ALL, STATUS_LABELS),
    COUNT(iterations, KOT_FOR_ALL),
    MEMBER(residual, NUMBER, KOT_FOR_KERNEL),
    MEMBER(gap, NUMBER, KOT_FOR_ALL),
    MEMBER(infeasibility, NUMBER, KOT_FOR_ALL),
    COUNT(warnings, KOT_FOR_ALL),
    SLOT(kot_fit, "estimator", estimator, TEXT, KOT_FOR_ALL, ESTIMATOR_LABELS),
    COUNT(format_version, KOT_FOR_ALL),
    MEMBER(diagnostics.score, NUMBER, KOT_FOR_KERNEL),
    MEMBER(diagnostics.gaussian_score, NUMBER, KOT_FOR_KERNEL),
    MEMBER(diagnostics.negative_slack, NUMBER, KOT_FOR_KERNEL),
    MEMBER(diagnostics.worst_slack, NUMBER, KOT_FOR_KERNEL),
    COUNT(diagnostics.rank, KOT_FOR_KERNEL),
    MEMBER(diagnostics.informative, FLAG, KOT_FOR_KERNEL),
    SLOT(kot_fit, "data.x", x.points, MATRIX, KOT_FOR_ALL, NULL),
    SLOT(kot_fit, "data.y", y.points, MATRIX, KOT_FOR_ALL, NULL),
    SLOT(kot_fit, "data.x_weights", x.weights, VECTOR, KOT_FOR_ALL, NULL),
    SLOT(kot_fit, "data.y_weights", y.weights, VECTOR, KOT_FOR_ALL, NULL),
    MEMBER(model.centre_x, VECTOR, KOT_FOR_ALL),
    MEMBER(model.centre_y, VECTOR, KOT_FOR_ALL),
    MEMBER(model.transform_x, MATRIX, KOT_FOR_KERNEL | KOT_FOR_GAUSSIAN),
    MEMBER(model.transform_y, MATRIX, KOT_FOR_KERNEL | KOT_FOR_GAUSSIAN),
    MEMBER(model.scale, NUMBER, KOT_FOR_ALL),
    MEMBER(model.fill_x, MATRIX, KOT_FOR_KERNEL),
    MEMBER(model.fill_y, MATRIX, KOT_FOR_KERNEL),
    MEMBER(model.terms, MATRIX, KOT_FOR_KERNEL),
    MEMBER(model.directions, MATRIX, KOT_FOR_KERNEL),
    MEMBER(model.centres, VECTOR, KOT_FOR_KERNEL),
    MEMBER(model.coefficients_x, VECTOR, KOT_FOR_KERNEL),
    MEMBER(model.coefficients_y, VECTOR, KOT_FOR_KERNEL),
    MEMBER(model.dual_x, VECTOR, KOT_FOR_PLUGIN | KOT_FOR_ENTROPIC),
    MEMBER(model.dual_y, VECTOR, KOT_FOR_PLUGIN | KOT_FOR_ENTROPIC),
    MEMBER(model.image_x, MATRIX, KOT_FOR_PLUGIN),
    MEMBER(model.image_y, MATRIX, KOT_FOR_PLUGIN),
    {.name = NULL}};

static const kot_slot FORMAT_2_SLOTS[] = {
    SLOT(kot_fit, "sampling.x_rows", sampling.x_rows, TEXT, KOT_FOR_ALL, ROWS_LABELS),
    SLOT(kot_fit, "sampling.y_rows", sampling.y_rows, TEXT, KOT_FOR_ALL, ROWS_LABELS),
    MEMBER(sampling.x_size, NUMBER, KOT_FOR_ALL),
    MEMBER(sampling.y_size, NUMBER, KOT_FOR_ALL),
    MEMBER(domain.origin, VECTOR, KOT_FOR_KERNEL | KOT_FOR_GAUSSIAN),
    MEMBER(domain.basis, MATRIX, KOT_FOR_KERNEL | KOT_FOR_GAUSSIAN),
    MEMBER(domain.x, MATRIX, KOT_FOR_KERNEL | KOT_FOR_GAUSSIAN),
    MEMBER(domain.y, MATRIX, KOT_FOR_KERNEL | KOT_FOR_GAUSSIAN),
    MEMBER(domain.lacking_x, MATRIX, KOT_FOR_KERNEL | KOT_FOR_GAUSSIAN),
    MEMBER(domain.lacking_y, MATRIX, KOT_FOR_KERNEL | KOT_FOR_GAUSSIAN),
    MEMBER(domain.walls_x, MATRIX, KOT_FOR_ALL),
    MEMBER(domain.walls_y, MATRIX, KOT_FOR_ALL),
    MEMBER(domain.widths, VECTOR, KOT_FOR_ALL),
    MEMBER(domain.bounds, MATRIX, KOT_FOR_ALL),
    MEMBER(reweighting.x_weights, VECTOR, KOT_FOR_ALL),
    MEMBER(reweighting.y_weights, VECTOR, KOT_FOR_ALL),
    MEMBER(reweighting.epsilon, VECTOR, KOT_FOR_ALL),
    MEMBER(reweighting.anchors, MATRIX, KOT_FOR_ALL),
    MEMBER(reweighting.anchor_weights, VECTOR, KOT_FOR_ALL),
    MEMBER(reweighting.dual, VECTOR, KOT_FOR_ALL),
    MEMBER(model.self_x, VECTOR, KOT_FOR_ENTROPIC),
    MEMBER(model.self_y, VECTOR, KOT_FOR_ENTROPIC),
    MEMBER(model.pieces, MATRIX, KOT_FOR_KERNEL),
    MEMBER(model.units, MATRIX, KOT_FOR_KERNEL),
    MEMBER(model.curvature, NUMBER, KOT_FOR_KERNEL),
    MEMBER(cost_lower, NUMBER, KOT_FOR_KERNEL),
    MEMBER(cost_upper, NUMBER, KOT_FOR_KERNEL),
    COUNT(lost_column, KOT_FOR_ALL),
    {.name = NULL}};

static const kot_slot FORMAT_3_SLOTS[] = {
    SLOT(kot_fit, "data.x_units", x_units, VECTOR, KOT_FOR_ALL, NULL),
    SLOT(kot_fit, "data.y_units", y_units, VECTOR, KOT_FOR_ALL, NULL),
    MEMBER(domain.scale, VECTOR, KOT_FOR_ALL),
    MEMBER(tied_columns, VECTOR, KOT_FOR_ALL),
    MEMBER(diagnostics.tempering, NUMBER, KOT_FOR_KERNEL),
    MEMBER(diagnostics.entropic_share, NUMBER, KOT_FOR_KERNEL),
    MEMBER(model.components, MATRIX, KOT_FOR_KERNEL),
    MEMBER(model.means, MATRIX, KOT_FOR_KERNEL),
    MEMBER(model.rest_slope, NUMBER, KOT_FOR_KERNEL),
    MEMBER(model.limits, MATRIX, KOT_FOR_KERNEL),
    MEMBER(model.anchors_x, MATRIX, KOT_FOR_KERNEL),
    MEMBER(model.anchors_y, MATRIX, KOT_FOR_KERNEL),
    MEMBER(model.anchor_means, MATRIX, KOT_FOR_KERNEL),
    MEMBER(model.anchor_epsilon, NUMBER, KOT_FOR_KERNEL),
    MEMBER(diagnostics.inverse_entropic_share, NUMBER, KOT_FOR_KERNEL),
    MEMBER(cost_in_sample, NUMBER, KOT_FOR_KERNEL),
    MEMBER(cost_se, NUMBER, KOT_FOR_KERNEL | KOT_FOR_GAUSSIAN),
    MEMBER(model.cost_error, VECTOR, KOT_FOR_KERNEL | KOT_FOR_GAUSSIAN),
    {.name = NULL}};

#define GIVEN(member, type) MEMBER(given.member, type, KOT_FOR_ALL)

static const kot_slot GIVEN_SLOTS[] = {
    SLOT(kot_fit, "data.given.x", given.x, MATRIX, KOT_FOR_ALL, NULL),
    SLOT(kot_fit, "data.given.y", given.y, MATRIX, KOT_FOR_ALL, NULL),
    GIVEN(levels, VECTOR), GIVEN(variation, VECTOR), GIVEN(unmatched, VECTOR),
    GIVEN(y_weights, VECTOR), GIVEN(sizes, MATRIX), GIVEN(features, MATRIX), GIVEN(tables, VECTOR),
    GIVEN(propensity, VECTOR), GIVEN(centres, MATRIX), GIVEN(transform_x, MATRIX),
    GIVEN(transform_y, MATRIX), GIVEN(rotation, MATRIX), GIVEN(knots, MATRIX), GIVEN(axes, MATRIX),
    GIVEN(effects, MATRIX), GIVEN(numbers, VECTOR), GIVEN(parts, MATRIX), GIVEN(part_values, VECTOR),
    {.name = NULL}};

static const kot_slot HISTORY_SLOTS[] = {
    COLUMN(kot_history, iteration, NULL),
    COLUMN(kot_history, method, STEP_LABELS),
    COLUMN(kot_history, objective, NULL),
    COLUMN(kot_history, gap, NULL),
    COLUMN(kot_history, infeasibility, NULL),
    COLUMN(kot_history, residual, NULL),
    COLUMN(kot_history, step, NULL),
    COLUMN(kot_history, seconds, NULL),
    {.name = NULL}};

static const kot_slot SCORE_SLOTS[] = {
    COLUMN(kot_scores, kernel, KOT_KERNEL_LABELS),
    COLUMN(kot_scores, bandwidth, NULL),
    COLUMN(kot_scores, lambda1, NULL),
    COLUMN(kot_scores, lambda2, NULL),
    COLUMN(kot_scores, shrinkage, NULL),
    COLUMN(kot_scores, score, NULL),
    COLUMN(kot_scores, score_se, NULL),
    COLUMN(kot_scores, chosen, NULL),
    COLUMN(kot_scores, affine, NULL),
    COLUMN(kot_scores, smooth, NULL),
    COLUMN(kot_scores, atoms, NULL),
    COLUMN(kot_scores, groups, NULL),
    COLUMN(kot_scores, ridges, NULL),
    {.name = NULL}};

static const kot_slot PLAN_SLOTS[] = {
    COLUMN(kot_plan, from, NULL),
    COLUMN(kot_plan, to, NULL),
    COLUMN(kot_plan, mass, NULL),
    {.name = NULL}};

static const kot_slot TUNING_SLOTS[] = {
    SLOT(kot_tuning, "gaussian_score", gaussian_score, NUMBER, KOT_FOR_ALL, NULL),
    {.name = NULL}};

static const kot_slot START_SLOTS[] = {
    SLOT(kot_start, "points", sample.points, MATRIX, KOT_FOR_ALL, NULL),
    SLOT(kot_start, "weights", sample.weights, VECTOR, KOT_FOR_ALL, NULL),
    SLOT(kot_start, "origin", origin, INTEGER, KOT_FOR_ALL, NULL),
    COLUMN(kot_start, origin_rows, NULL),
    SLOT(kot_start, "settings.scale", scale, VECTOR, KOT_FOR_ALL, NULL),
    SLOT(kot_start, "settings.rows", rows, TEXT, KOT_FOR_ALL, KOT_READ_LABELS),
    {.name = NULL}};
/* clang-format on */

/* What importing does without a field. kot_check_fit then asks for the arrays that matter. */
typedef enum {
  GROUP_STRICT,   /* scalars must be there */
  GROUP_FORMAT_2, /* the same, but a fit of format 1 has none of the group */
  GROUP_FORMAT_3, /* from format 3 on; any may be left at its default, which turns its part off */
  GROUP_SETTINGS, /* any may be left at its default */
  GROUP_TABLE     /* the same, and one of the wrong type is left out */
} group_rule;

typedef struct {
  const char *prefix; /* NULL ends a list */
  const kot_slot *slots;
  size_t offset;
  group_rule rule;
} slot_group;

static const slot_group FIT_GROUPS[] = {
    {"", RESULT_SLOTS, 0, GROUP_STRICT},
    {"", FORMAT_2_SLOTS, 0, GROUP_FORMAT_2},
    {"", FORMAT_3_SLOTS, 0, GROUP_FORMAT_3},
    {"", GIVEN_SLOTS, 0, GROUP_FORMAT_3},
    {"settings.", KOT_OPTION_SLOTS, offsetof(kot_fit, settings), GROUP_SETTINGS},
    {"history.", HISTORY_SLOTS, offsetof(kot_fit, history), GROUP_TABLE},
    {"tuning.", SCORE_SLOTS, offsetof(kot_fit, tuning), GROUP_TABLE},
    {"plan.", PLAN_SLOTS, offsetof(kot_fit, plan), GROUP_TABLE},
    {.prefix = NULL}};

static const slot_group TUNING_GROUPS[] = {
    {"scores.", SCORE_SLOTS, offsetof(kot_tuning, scores), GROUP_TABLE},
    {"best.", KOT_OPTION_SLOTS, offsetof(kot_tuning, best), GROUP_SETTINGS},
    {"", TUNING_SLOTS, 0, GROUP_STRICT},
    {.prefix = NULL}};

static const slot_group START_GROUPS[] = {{"", START_SLOTS, 0, GROUP_STRICT}, {.prefix = NULL}};

static bool in_format(const slot_group *group, int version) {
  return version >= (group->rule == GROUP_FORMAT_3 ? 3 : group->rule == GROUP_FORMAT_2 ? 2 : 1);
}

static int field_at(const slot_group *groups, const void *record, kot_estimator estimator,
                    int version, size_t index, kot_field *field) {
  for (const slot_group *group = groups; group->prefix; group++)
    for (const kot_slot *slot = group->slots; slot->name; slot++)
      if (in_format(group, version) && kot_slot_applies(slot, estimator) &&
          kot_slot_read(slot, (const char *)record + group->offset, group->prefix, field) &&
          index-- == 0)
        return 1;
  return 0;
}

int kot_fit_field(const kot_fit *fit, size_t index, kot_field *field) {
  return fit && field &&
         field_at(FIT_GROUPS, fit, fit->estimator, fit->format_version, index, field);
}

int kot_tuning_field(const kot_tuning *tuning, size_t index, kot_field *field) {
  return tuning && field &&
         field_at(TUNING_GROUPS, tuning, KOT_ESTIMATOR_KERNEL, KOT_FORMAT_VERSION, index, field);
}

int kot_start_field(const kot_start *start, size_t index, kot_field *field) {
  return start && field &&
         field_at(START_GROUPS, start, KOT_ESTIMATOR_KERNEL, KOT_FORMAT_VERSION, index, field);
}

static kot_code own_array(kot_ctx *ctx, kot_arena *arena, const kot_slot *slot, void *record) {
  kot_field field;
  kot_matrix kept = {0};
  if (kot_slot_read(slot, record, "", &field)) {
    double *copy = kot_arena_alloc(ctx, arena, field.array.rows, field.array.cols * sizeof *copy);
    TRY(ctx->code);
    kot_copy(kot_borrow(field.array), kot_view(copy, field.array.rows, field.array.cols));
    kept = (kot_matrix){copy, field.array.rows, field.array.cols};
  }
  field.array = kept;
  return kot_slot_write(ctx, KOT_ERROR_FIT, slot, &field, record);
}

static kot_code own_groups(kot_ctx *ctx, kot_arena *arena, const slot_group *groups, void *record) {
  for (const slot_group *group = groups; group->prefix; group++)
    for (const kot_slot *slot = group->slots; slot->name; slot++)
      if (slot->type == KOT_FIELD_VECTOR || slot->type == KOT_FIELD_MATRIX)
        TRY(own_array(ctx, arena, slot, (char *)record + group->offset));
  return KOT_OK;
}

kot_code kot_own_arrays(kot_ctx *ctx, kot_fit *fit) {
  return own_groups(ctx, kot_fit_arena(fit), FIT_GROUPS, fit);
}

kot_code kot_own_tuning(kot_ctx *ctx, kot_arena *arena, kot_tuning *tuning) {
  return own_groups(ctx, arena, TUNING_GROUPS, tuning);
}

kot_code kot_own_start(kot_ctx *ctx, kot_arena *arena, kot_start *start) {
  return own_groups(ctx, arena, START_GROUPS, start);
}

typedef struct {
  const kot_field *fields;
  size_t count;
} field_list;

static const kot_field *find_field(field_list list, const char *name) {
  for (size_t i = 0; i < list.count; i++)
    if (strncmp(list.fields[i].name, name, KOT_NAME_SIZE) == 0)
      return &list.fields[i];
  return NULL;
}

static kot_code import_slot(kot_ctx *ctx, field_list list, const slot_group *group,
                            const kot_slot *slot, kot_fit *fit) {
  char name[KOT_NAME_SIZE];
  (void)snprintf(name, sizeof name, "%s%s", group->prefix, slot->name);
  const kot_field *found = find_field(list, name);
  bool array = slot->type == KOT_FIELD_VECTOR || slot->type == KOT_FIELD_MATRIX;
  bool required = array ? group->rule == GROUP_STRICT && strncmp(name, "data.", 5) == 0
                        : group->rule <= GROUP_FORMAT_2;
  if (!found)
    return required ? kot_fail(ctx, KOT_ERROR_FIT, "`%s` is missing from the fit", name) : KOT_OK;
  char *record = (char *)fit + group->offset;
  kot_ctx quiet = {0};
  if (group->rule != GROUP_TABLE)
    TRY(kot_slot_write(ctx, KOT_ERROR_FIT, slot, found, record));
  else if (kot_slot_write(&quiet, KOT_ERROR_FIT, slot, found, record) != KOT_OK)
    return KOT_OK;
  if (!array)
    return KOT_OK;
  kot_field kept;
  if (required && !kot_slot_read(slot, record, group->prefix, &kept))
    return kot_fail(ctx, KOT_ERROR_FIT, "`%s` of the fit is empty", name);
  return own_array(ctx, kot_fit_arena(fit), slot, record);
}

static kot_code import_fit(kot_ctx *ctx, field_list list, kot_fit *fit) {
  /* These two decide what the other fields mean. */
  TRY(import_slot(ctx, list, FIT_GROUPS, kot_find_slot(RESULT_SLOTS, "format_version"), fit));
  TRY(kot_check_version(ctx, fit->format_version));
  TRY(import_slot(ctx, list, FIT_GROUPS, kot_find_slot(RESULT_SLOTS, "estimator"), fit));
  for (const slot_group *group = FIT_GROUPS; group->prefix; group++)
    for (const kot_slot *slot = group->slots; slot->name; slot++)
      if (in_format(group, fit->format_version) && kot_slot_applies(slot, fit->estimator))
        TRY(import_slot(ctx, list, group, slot, fit));
  if (fit->settings.fill_x.data)
    fit->settings.fill = KOT_FILL_GIVEN;
  return kot_check_fit(ctx, fit);
}

kot_code kot_fit_import(const kot_field *fields, size_t count, kot_fit **fit, kot_error *error) {
  kot_ctx ctx = kot_open(NULL, error);
  TRY(kot_fit_begin(&ctx, KOT_ESTIMATOR_KERNEL, fit));
  return kot_fit_end(&ctx, import_fit(&ctx, (field_list){fields, fields ? count : 0}, *fit), fit);
}
