/* kernelot: kernel-based optimal transport between two samples.
 *
 * Matrices are column-major, one point a row. The library borrows every input for the length of a
 * call, and owns a returned fit or tuning until its free function. It keeps no state between
 * calls, so any number of threads may call it at once. `error` and `callback` may be NULL. */
#ifndef KERNELOT_H
#define KERNELOT_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(KOT_BUILD_SHARED) && defined(_WIN32)
#define KOT_API __declspec(dllexport)
#elif defined(KOT_BUILD_SHARED)
#define KOT_API __attribute__((visibility("default")))
#else
#define KOT_API
#endif

#define KOT_VERSION "0.3.0"
#define KOT_FORMAT_VERSION 3

/* A numeric option with this value is chosen by the library. */
#define KOT_AUTO (-1)

/* Limits. They keep every BLAS dimension and LAPACK workspace inside 32 bits. */
#define KOT_MAX_SAMPLES 10000000
#define KOT_MAX_DIMENSION 100000
#define KOT_MAX_SPAN 4096 /* the dimension in which kot_solve and kot_gaussian work */
#define KOT_MAX_FILL 20000
#define KOT_MAX_SEARCH_SIZE 100000
#define KOT_MAX_COVARIATES 100
#define KOT_MAX_LEVELS 500 /* of all factors together */
#define KOT_MAX_MAGNITUDE 1e100

#define KOT_MESSAGE_SIZE 512

/* ---- Failure of a call ---- */

typedef enum {
  KOT_OK,
  KOT_ERROR_INPUT,     /* samples, weights or new points */
  KOT_ERROR_OPTION,    /* an option's name or value */
  KOT_ERROR_FIT,       /* a stored fit */
  KOT_ERROR_LIMIT,     /* a size past a limit above, or past the machine's memory */
  KOT_ERROR_MEMORY,    /* an allocation failed */
  KOT_ERROR_NUMERICAL, /* LAPACK could not factor the data */
  KOT_ERROR_CANCELLED  /* the callback asked to stop */
} kot_code;

typedef struct {
  kot_code code;
  char message[KOT_MESSAGE_SIZE]; /* names the argument; rows and columns count from 1 */
} kot_error;

/* "ok", "input", "option", "fit", "limit", "memory", "numerical" or "cancelled". */
KOT_API const char *kot_code_name(kot_code code);
KOT_API const char *kot_version(void);

/* ---- Inputs ---- */

typedef struct {
  const double *data;
  size_t rows, cols;
} kot_matrix;

typedef struct {
  const double *data;
  size_t length;
} kot_vector;

typedef struct {
  kot_matrix points;
  kot_vector weights; /* data == NULL: equal weights */
} kot_sample;

typedef enum {
  KOT_KERNEL_AUTO,
  KOT_KERNEL_GAUSSIAN,
  KOT_KERNEL_MATERN32,
  KOT_KERNEL_MATERN52,
  KOT_KERNEL_MATERN72
} kot_kernel;

typedef enum { KOT_FILL_AUTO, KOT_FILL_SOBOL, KOT_FILL_GIVEN } kot_fill;
typedef enum { KOT_PRECONDITION_GAUSSIAN, KOT_PRECONDITION_NONE } kot_precondition;

/* The potentials: a convex blend learned from the samples, which a kernel solve corrects;
 * or the one kernel on the whole point. Automatic: learned, unless the caller chooses
 * the filling pairs or turns preconditioning off. */
typedef enum { KOT_STRUCTURE_AUTO, KOT_STRUCTURE_LEARNED, KOT_STRUCTURE_ISOTROPIC } kot_structure;

typedef enum {
  KOT_METHOD_AUTO,
  KOT_METHOD_SSN,
  KOT_METHOD_IPM,
  KOT_METHOD_SSIPM,
  KOT_METHOD_EG,
  KOT_METHOD_SMOOTHED /* not a choice: in a history, a Newton step on the smoothed equations */
} kot_method;

/* epsilon = 0.05 mean(C) or 0.05 sd(C), with C = |x - y|^2; or the best on held-out points. */
typedef enum { KOT_EPSILON_MEAN, KOT_EPSILON_SD, KOT_EPSILON_HELD_OUT } kot_epsilon_rule;

/* What the rows stand for: guessed from the samples, or declared, as in kot_rows. */
typedef enum {
  KOT_READ_AUTO,
  KOT_READ_DRAWS,
  KOT_READ_HISTOGRAM,
  KOT_READ_COUNTS,
  KOT_READ_COPIES
} kot_rows_rule;

/* The widest vector instructions to use. The processor may allow less. */
typedef enum { KOT_SIMD_AUTO, KOT_SIMD_NONE, KOT_SIMD_AVX2, KOT_SIMD_AVX512 } kot_simd;

typedef struct {
  int threads; /* for the whole call, during which the BLAS is held at one */
  kot_simd simd;
  int record_time; /* fill history.seconds, which differs from run to run */
  int folds;       /* of the held-out search */
  int search_size; /* points a side that the search looks at */
  /* Stop as soon as the paper's |R(w)| is under this, whatever the gap. 0: never. */
  double residual_tol;
  /* With method ssn: Algorithm 2 as published, unscaled, with residual_tol 5e-3 unless set. */
  int published;
  double theta0, theta_min, theta_max, alpha1, alpha2, beta0, beta1, beta2; /* Algorithm 2 */
  double tau, kappa;                                                        /* inexact Newton */
  int cg_max_iter;
  double eg_step;
  int record_residual; /* fill history.residual on every row, for an eigendecomposition each */
} kot_control;

/* The learned structure's potential is a weighted mean of convex parts, and then corrected by the
 * kernel solve. Automatic weights are chosen on held-out points, from what the others leave of 1.
 */
typedef struct {
  double affine, smooth, atoms, groups, ridges;
  double correction; /* the share of the solve's step that is taken, from 0 to 1 */
} kot_blend;

/* Start from kot_default_options(): later releases add members. */
typedef struct {
  kot_kernel kernel;
  double bandwidth, lambda1, lambda2;
  double shrinkage; /* of the Gaussian map towards a simpler one, from 0 to 1 */
  kot_structure structure;
  int n_fill;
  kot_fill fill;
  kot_matrix fill_x, fill_y; /* in the data's units; giving them implies KOT_FILL_GIVEN */
  kot_precondition precondition;
  kot_method method;
  double tol;
  int max_iter;
  double max_time;  /* seconds */
  kot_vector start; /* gamma of an earlier fit with as many filling pairs */
  int seed;
  double epsilon; /* kot_entropic, on the scale of C = |x - y|^2 */
  kot_epsilon_rule epsilon_rule;
  kot_control control;
  /* kot_entropic: the map T_xy + id - T_xx, and the Sinkhorn divergence. kot_gaussian: the cost
   * less its bias. */
  int debias;
  int counts; /* the weights are numbers of observations */
  /* Bounds on images: one entry, or one a column. Empty: the edges where the target piles up. */
  kot_vector lower, upper;
  kot_blend blend;
  double balance; /* 1 keeps all mass; less lets populations grow or shrink */
  /* What each column is divided by before distances are taken: one entry, or one a column. Empty:
   * nothing, or with `pooled_scale` the columns' pooled standard deviations. */
  kot_vector scale;
  int pooled_scale;
  int sharpen; /* kot_solve: 0 keeps the blur in the gaps between populations */
  /* Each row's unit, such as its patient, as any finite number that both samples use alike. Rows of
   * one unit are held out together. Like `start`, they are not kept in a fit's settings. */
  kot_vector unit_x, unit_y;
  kot_rows_rule rows;
  int paper; /* kot_sos: what is left open is set as in the paper's experiments */
  /* kot_solve and kot_gaussian: each row's covariates, a column each. `given_levels` has a factor's
   * number of levels, which count from 1, or 0 for a number; empty if all are numbers. They are not
   * kept in a fit's settings. docs/covariates.md has the method. */
  kot_matrix given_x, given_y;
  kot_vector given_levels;
} kot_options;

KOT_API kot_options kot_default_options(void);

/* ---- Progress and cancelling ---- */

typedef enum {
  KOT_STAGE_WORK,   /* no news: only a chance to cancel */
  KOT_STAGE_SEARCH, /* `iteration` of `total` held-out fits are done */
  KOT_STAGE_SOLVE   /* an iteration of the final solve is done */
} kot_stage;

typedef struct {
  kot_stage stage;
  int iteration, total;
  double objective, gap, infeasibility, residual, seconds;
} kot_progress;

/* Runs on the calling thread only, while no worker thread is alive, and must return. A nonzero
 * result ends the call with KOT_ERROR_CANCELLED. */
typedef struct {
  int (*function)(const kot_progress *progress, void *user);
  void *user;
} kot_callback;

/* Wraps a callback, which it borrows, to say that worker threads may be at work while it runs.
 * Folds and other long tasks then run side by side, as they do without a callback. */
KOT_API kot_callback kot_concurrent_callback(const kot_callback *inner);

/* One line for a verbose log, without a newline; empty for KOT_STAGE_WORK. */
KOT_API void kot_progress_text(const kot_progress *progress, char text[KOT_MESSAGE_SIZE]);

/* ---- Results ---- */

typedef enum {
  KOT_ESTIMATOR_KERNEL,
  KOT_ESTIMATOR_PLUGIN,
  KOT_ESTIMATOR_ENTROPIC,
  KOT_ESTIMATOR_GAUSSIAN
} kot_estimator;

typedef enum {
  KOT_STATUS_CONVERGED,
  KOT_STATUS_MAX_ITER,
  KOT_STATUS_MAX_TIME,
  KOT_STATUS_STALLED /* rounding error stopped progress short of the tolerance */
} kot_status;

typedef enum {
  KOT_WARNING_NOT_CONVERGED = 1,
  KOT_WARNING_UNINFORMATIVE = 2,
  KOT_WARNING_OUTLIER = 4,
  KOT_WARNING_SKEWED = 8,
  KOT_WARNING_SCALE = 16,
  KOT_WARNING_TIES = 32,
  KOT_WARNING_OVERLAP = 64
} kot_warning;

/* One entry an iteration. `method` holds kot_method values. `residual` is NaN where a step did not
 * need it, and `seconds` without control.record_time. */
typedef struct {
  kot_vector iteration, method, objective, gap, infeasibility, residual, step, seconds;
} kot_history;

/* One entry a candidate. Lower scores are better; `score_se` is the standard error of the
 * difference from the simpler candidate that it had to beat; `chosen` is 1 for one entry. */
typedef struct {
  kot_vector kernel, bandwidth, lambda1, lambda2, shrinkage, score, score_se, chosen;
  kot_vector affine, smooth, atoms, groups, ridges; /* the learned structure's, as in kot_blend */
} kot_scores;

typedef struct {
  double score, gaussian_score; /* held-out, lower is better; NaN when no search ran */
  double negative_slack;        /* share of probe pairs, off the filling pairs, with slack < 0 */
  double worst_slack;           /* the least slack among them, in the cost's units */
  int rank;                     /* numerical rank of K */
  int informative;
  /* Of the learned structure, each from 0 to 1: how far held-out rows drew the Gaussian map's
   * slopes towards a common one, and the entropic map's weight in the images, forward and inverse.
   */
  double tempering, entropic_share, inverse_entropic_share;
} kot_diagnostics;

/* The exact plan, as its nonzero entries. Rows of x and y count from 1. */
typedef struct {
  kot_vector from, to, mass;
} kot_plan;

/* What evaluation needs besides the samples, gamma and the settings. docs/c.md has the format. */
typedef struct {
  kot_vector centre_x, centre_y;       /* x' = (x - centre_x) transform_x / scale */
  kot_matrix transform_x, transform_y; /* symmetric, each other's inverse; empty: the identity */
  double scale;
  kot_matrix fill_x, fill_y; /* the filling pairs, in the model's coordinates */
  /* Format 1's learned potentials: a row of `terms` a term, and its parts of the others. */
  kot_matrix terms, directions;
  kot_vector centres, coefficients_x, coefficients_y;
  kot_vector dual_x, dual_y;   /* baselines: potentials at the rows of positive weight */
  kot_matrix image_x, image_y; /* plug-in: where those rows go */
  kot_vector self_x, self_y;   /* debiased entropic: the duals from each sample to itself */
  /* From format 2, the learned structure's convex potential, in place of `terms`. */
  kot_matrix pieces, units;
  double curvature;
  /* From format 3. Of very many columns, all the above see only (point - its side's column of
   * `means`) components, and the rest of a point is stretched by `rest_slope`. */
  kot_matrix components, means;
  double rest_slope;
  kot_matrix limits; /* that hold the learned potential's images near the target, one a column */
  /* The entropic map's rows, less their side's column of `anchor_means`, each with its weight and
   * its dual; and its epsilon. */
  kot_matrix anchors_x, anchors_y, anchor_means;
  double anchor_epsilon;
  kot_vector cost_error; /* what the cost's interval is made from; empty if it needs refits */
} kot_model;

/* What a sample's rows stand for. docs/data.md has the rules. */
typedef enum {
  KOT_ROWS_DRAWS,    /* one observation each */
  KOT_ROWS_COUNTS,   /* as many as their weights say */
  KOT_ROWS_COPIES,   /* equal rows are one observation */
  KOT_ROWS_HISTOGRAM /* bins, with an unknown number of observations */
} kot_rows;

typedef struct {
  kot_rows x_rows, y_rows;
  double x_size, y_size; /* effective numbers of observations */
} kot_sampling;

/* Where the samples lie, which holds an estimator's map in. docs/c.md has the format. */
typedef struct {
  /* Of wide samples, the model sees only the coordinates x and y: (point / scale - origin) basis.
   */
  kot_vector origin;
  kot_matrix basis, x, y;
  /* Orthonormal columns: directions that a sample lacks, in the model's coordinates; and those in
   * which images may not leave it, in the scaled columns. */
  kot_matrix lacking_x, lacking_y, walls_x, walls_y;
  kot_vector widths; /* the columns of basis, lacking_x, lacking_y, walls_x and walls_y */
  kot_matrix bounds; /* a row a column: lower and upper for images in x, then for those in y */
  kot_vector scale;  /* what each column is divided by, before all else but `bounds`; or empty */
} kot_domain;

/* With `balance` under 1, the marginals of the unbalanced plan, to which the estimator is fitted;
 * otherwise empty. docs/populations.md has the problem. */
typedef struct {
  kot_vector x_weights, y_weights; /* one a row; each sums to 1 */
  kot_vector epsilon;              /* one entry */
  kot_matrix anchors;              /* rows of y, with their weights and their dual over epsilon */
  kot_vector anchor_weights, dual;
} kot_reweighting;

/* How a map varies with covariates; empty without them. The fit's `model` is then only the part of
 * the potential that all covariates share. docs/c.md has the format. */
typedef struct {
  kot_matrix x, y; /* copies of the options' given_x and given_y */
  /* One entry a covariate: as in given_levels; the share of its effects that held-out rows kept;
   * and the share of x that it leaves without like rows in y. */
  kot_vector levels, variation, unmatched;
  kot_vector y_weights; /* one a row, under which y has x's covariates; they sum to 1 */
  kot_matrix sizes, features;
  kot_vector tables, propensity;
  kot_matrix centres, transform_x, transform_y, rotation, knots, axes, effects;
  kot_vector numbers;
  kot_matrix parts; /* a column for each level that has a part of its own */
  kot_vector part_values;
} kot_given;

typedef struct {
  int format_version;
  kot_estimator estimator;
  double cost; /* estimates W2^2 / 2; not clamped */
  double w2;   /* sqrt(2 max(cost, 0)) */
  kot_vector gamma;
  int converged;
  kot_status status;
  int iterations;
  double residual;           /* the paper's |R(w)| */
  double gap, infeasibility; /* scaled; both are under settings.tol at convergence */
  int warnings;              /* kot_warning bits */
  kot_history history;
  kot_options settings; /* every value used: solving with these skips the search */
  kot_scores tuning;
  kot_diagnostics diagnostics;
  kot_plan plan;
  kot_sample x, y; /* copies of the samples, with weights that sum to 1 */
  kot_model model;
  kot_sampling sampling;
  kot_domain domain;
  int lost_column; /* from 1: the column that KOT_WARNING_SCALE is about; otherwise 0 */
  /* Bounds on the true cost, each of which holds on average over samples. NaN: there is none. */
  double cost_lower, cost_upper;
  kot_reweighting reweighting;
  kot_vector x_units, y_units; /* copies of the options' unit_x and unit_y */
  kot_vector tied_columns;     /* from 1: the columns that KOT_WARNING_TIES is about */
  double cost_in_sample;       /* of kot_solve: the sum of the potentials' means; else NaN */
  double cost_se;              /* the standard error of `cost`, by row or by unit; or NaN */
  kot_given given;
} kot_fit;

typedef struct {
  kot_scores scores;
  kot_options best;
  double gaussian_score;
} kot_tuning;

/* ---- Estimators. `options` may be NULL. On failure *fit is NULL. ---- */

KOT_API kot_code kot_solve(kot_sample x, kot_sample y, const kot_options *options,
                           const kot_callback *callback, kot_fit **fit, kot_error *error);
/* The kernel sum-of-squares estimator on its own, by the semismooth Newton method. */
KOT_API kot_code kot_sos(kot_sample x, kot_sample y, const kot_options *options,
                         const kot_callback *callback, kot_fit **fit, kot_error *error);
KOT_API kot_code kot_plugin(kot_sample x, kot_sample y, const kot_options *options,
                            const kot_callback *callback, kot_fit **fit, kot_error *error);
KOT_API kot_code kot_entropic(kot_sample x, kot_sample y, const kot_options *options,
                              const kot_callback *callback, kot_fit **fit, kot_error *error);
KOT_API kot_code kot_gaussian(kot_sample x, kot_sample y, const kot_options *options,
                              const kot_callback *callback, kot_fit **fit, kot_error *error);
/* Fits each x[k] to y[k] as one of those would, but side by side, which uses the cores better. On
 * failure every fit is NULL, and the message names the pair. */
KOT_API kot_code kot_fit_pairs(kot_estimator estimator, const kot_sample *x, const kot_sample *y,
                               size_t count, const kot_options *options,
                               const kot_callback *callback, kot_fit **fits, kot_error *error);
KOT_API void kot_fit_free(kot_fit *fit);

/* The index-th warning of a fit, from 0: returns its name ("not_converged", "uninformative",
 * "outlier", "skewed", "scale", "ties", "overlap") and writes its cause and remedy. Returns NULL
 * past the last. */
KOT_API const char *kot_fit_warning(const kot_fit *fit, size_t index, char text[KOT_MESSAGE_SIZE]);

/* The search behind kot_solve's defaults, over what `options` leaves open. */
KOT_API kot_code kot_tune(kot_sample x, kot_sample y, const kot_options *options,
                          const kot_callback *callback, kot_tuning **tuning, kot_error *error);
KOT_API void kot_tuning_free(kot_tuning *tuning);

/* The cost between two groups of `pooled`, for each column of `groups` (1: the row is in x, 0: in
 * y). Parameters and filling pairs depend on the pooled points as a set, never on a grouping, so a
 * permutation test on these costs is exact. Writes groups.cols costs and converged flags. */
KOT_API kot_code kot_regrouped_costs(kot_matrix pooled, kot_matrix groups,
                                     const kot_options *options, const kot_callback *callback,
                                     double *costs, int *converged, kot_error *error);

/* The same for observations that come as counts: `pooled` has whole numbers as weights, and each
 * column of `x_counts` says how many of a row's observations are in x. List each point once. */
KOT_API kot_code kot_regrouped_counts(kot_sample pooled, kot_matrix x_counts,
                                      const kot_options *options, const kot_callback *callback,
                                      double *costs, int *converged, kot_error *error);

/* Ways to deal the members of a study into groups. A member is a row of `pooled`, which stands for
 * as many observations as its weight says; or with `units` a set of rows, which counts once. */
typedef struct {
  kot_sample pooled;
  kot_vector units;  /* each row's member, numbered from 1 without gaps; or empty */
  kot_vector blocks; /* each member's block, numbered likewise; or empty */
  size_t groups;
  /* A row a member. Each grouping has `groups` adjacent columns, which say how many times the
   * member is in each group. */
  kot_matrix groupings;
} kot_design;

#define KOT_MAX_SCALES 16

/* What each statistic looks at. */
typedef struct {
  size_t count;
  size_t columns[KOT_MAX_SCALES]; /* how many at a time */
  double width[KOT_MAX_SCALES];   /* of its kernel, as a share of their spread */
} kot_scales;

/* How far the groups lie apart at several scales, once each block's own mean is taken out. Nothing
 * but the groups' means depends on a grouping, so a permutation test is exact. `statistics` needs
 * room for KOT_MAX_SCALES numbers a grouping, and gets a row a grouping and a column a scale. Of
 * `options`, only the scale, control.threads and control.simd matter. */
KOT_API kot_code kot_regrouped_scales(const kot_design *design, const kot_options *options,
                                      const kot_callback *callback, kot_scales *scales,
                                      double *statistics, kot_error *error);

/* One exact test from several statistics, a column each, whose large values speak against the
 * hypothesis. The first row is the observed grouping, and the others are random ones, or all the
 * rest. Writes each column's own p-value, the column (from 0) with the strongest evidence, and the
 * p-value of the least p-value. */
KOT_API kot_code kot_least_p(kot_matrix statistics, const kot_callback *callback, double *each,
                             size_t *strongest, double *p_value, kot_error *error);

/* How far two groups lie apart in each column alone, in standard deviations over the groupings,
 * which must all keep the groups' sizes in each block. `statistics` gets a row a grouping and a
 * column for each of `pooled`. */
KOT_API kot_code kot_regrouped_columns(const kot_design *design, const kot_callback *callback,
                                       double *statistics, kot_error *error);

/* A test for each column of `statistics`, laid out as for kot_least_p and on one scale. Writes each
 * column's own p-value, and that adjusted for all columns by Westfall and Young's step-down. */
KOT_API kot_code kot_step_down(kot_matrix statistics, const kot_callback *callback, double *each,
                               double *adjusted, kot_error *error);

/* 2 E|x - y| - E|x - x'| - E|y - y'|, over distinct rows within a sample. Zero on average when the
 * two samples share a law, so it can be negative. */
KOT_API kot_code kot_energy_distance(kot_sample x, kot_sample y, const kot_callback *callback,
                                     double *distance, kot_error *error);

/* ---- Evaluation, for a fit of any estimator. The caller owns the outputs, which must not
 * overlap the inputs. ---- */

typedef enum { KOT_FORWARD, KOT_INVERSE } kot_direction;
typedef enum { KOT_SIDE_X, KOT_SIDE_Y } kot_side;

/* Writes (1 - t) p + t T(p) for each row p, in the shape of `newdata`; 0 <= t <= 1. If not NULL,
 * outside[i] is set to whether the map extrapolates at row i: it lies far from the sample, or
 * beyond its range with an image far from the other sample. */
KOT_API kot_code kot_map(const kot_fit *fit, kot_matrix newdata, kot_direction direction, double t,
                         const kot_callback *callback, double *mapped, int *outside,
                         kot_error *error);
KOT_API kot_code kot_potential(const kot_fit *fit, kot_matrix newdata, kot_side side,
                               const kot_callback *callback, double *values, kot_error *error);
/* |x_i - y_i|^2 / 2 - u(x_i) - v(y_i), row by row. A single row on either side meets every row of
 * the other. Writes as many values as the other has rows. */
KOT_API kot_code kot_slack(const kot_fit *fit, kot_matrix x, kot_matrix y,
                           const kot_callback *callback, double *values, kot_error *error);

/* The same three for a fit with covariates. `given` has a row for each point or pair, or one row
 * for all; for a fit without covariates it is empty. Where a sample has no rows like a point's in
 * covariate j, from 1, outside[i] is 1 + j. */
KOT_API kot_code kot_map_given(const kot_fit *fit, kot_matrix newdata, kot_matrix given,
                               kot_direction direction, double t, const kot_callback *callback,
                               double *mapped, int *outside, kot_error *error);
KOT_API kot_code kot_potential_given(const kot_fit *fit, kot_matrix newdata, kot_matrix given,
                                     kot_side side, const kot_callback *callback, double *values,
                                     kot_error *error);
KOT_API kot_code kot_slack_given(const kot_fit *fit, kot_matrix x, kot_matrix y, kot_matrix given,
                                 const kot_callback *callback, double *values, kot_error *error);

/* The mass of y that arrives for each unit of x that leaves each row; 1 if the fit is balanced. */
KOT_API kot_code kot_growth(const kot_fit *fit, kot_matrix newdata, const kot_callback *callback,
                            double *values, kot_error *error);

typedef enum {
  KOT_EXPLAINED_COST,
  KOT_EXPLAINED_LOCATION,
  KOT_EXPLAINED_SCALE,
  KOT_EXPLAINED_SHAPE,
  KOT_EXPLAINED_SHIFT /* of kot_explain_by alone */
} kot_explained;
#define KOT_EXPLAINED_COLUMNS 4

/* Each column's share of fit->cost, and the three parts that add up to it. `parts` gets a row for
 * each column of the samples, and KOT_EXPLAINED_COLUMNS columns. docs/explain.md has the rule. */
KOT_API kot_code kot_explain(const kot_fit *fit, const kot_callback *callback, double *parts,
                             kot_error *error);
/* The same within groups of x's rows, which `by` numbers from 1 to `groups`; or with an empty `by`
 * and one group, of all. `parts` gets those rows for each group in turn, and one more column: the
 * signed mean change, in the data's units. That is NaN for a group with no weight. */
KOT_API kot_code kot_explain_by(const kot_fit *fit, kot_vector by, size_t groups,
                                const kot_callback *callback, double *parts, kot_error *error);

/* ---- Many samples. docs/populations.md has the method. ---- */

/* Writes the scales that `pooled_scale` stands for, one a column, for work that must use one set
 * throughout. The samples count equally. */
KOT_API kot_code kot_pooled_scale(const kot_sample *samples, size_t count,
                                  const kot_callback *callback, double *scale, kot_error *error);

/* Where to start a barycentre, and the options that all its fits must share. */
typedef struct {
  kot_sample sample;      /* with `counts`, its weights are whole numbers */
  int origin;             /* from 1: the sample that it is made from */
  kot_vector origin_rows; /* from 1: the row of that sample behind each of its own */
  kot_vector scale;       /* for options.scale; empty if the options ask for none */
  kot_rows_rule rows;     /* for options.rows */
} kot_start;

/* Makes a start that maps can carry to each sample of positive weight, since none need split a row,
 * a tie or a flat. The arguments are those of kot_barycentre. On failure *start is NULL. */
KOT_API kot_code kot_barycentre_start(const kot_sample *samples, size_t count, kot_vector weights,
                                      const kot_options *options, const kot_callback *callback,
                                      kot_start **start, kot_error *error);
KOT_API void kot_start_free(kot_start *start);

/* Moves the rows of `start`, best from kot_barycentre_start, to the barycentre of `count` samples,
 * with the maps of `estimator`. `weights` has one entry a sample, or none for equal weights. Writes
 * `points` in the shape of start.points; they keep start's weights. In the options, unit_x is for
 * `start`, and unit_y for the rows of all samples in turn. */
KOT_API kot_code kot_barycentre(const kot_sample *samples, size_t count, kot_vector weights,
                                kot_sample start, kot_estimator estimator,
                                const kot_options *options, const kot_callback *callback,
                                double *points, kot_error *error);

/* One round of kot_barycentre, for a caller that shares out the fits itself. Start from the
 * Gaussian barycentre, with *step infinite. images[s] is where a fit to sample s takes `current`.
 * Writes the next `points`, apart from the inputs, and sets *step to 0 if they are the last.
 * With a `scale`, give and take all points in scaled units. */
KOT_API kot_code kot_barycentre_round(const kot_matrix *images, size_t count, kot_vector weights,
                                      kot_sample current, double *step, double *points,
                                      kot_error *error);

/* ---- Named fields: how options and fits cross to another language, or to a file ---- */

typedef enum {
  KOT_FIELD_NUMBER, /* `number`; as input, a 1 x 1 array serves too */
  KOT_FIELD_INTEGER,
  KOT_FIELD_FLAG,
  KOT_FIELD_TEXT,   /* `text` */
  KOT_FIELD_VECTOR, /* `array`, one column; with `labels`, entry v stands for labels[v] */
  KOT_FIELD_MATRIX, /* `array` */
  KOT_FIELD_OTHER   /* as input: a value of the host's that has no form here */
} kot_field_type;

#define KOT_NAME_SIZE 64

typedef struct {
  char name[KOT_NAME_SIZE]; /* a path, such as "settings.control.folds" */
  kot_field_type type;
  double number;
  const char *text;
  kot_matrix array;
  const char *const *labels; /* ends with NULL */
} kot_field;

/* Sets one option by name ("bandwidth", "fill.x", "control.folds"), borrowing any array. Refuses
 * an option that `estimator` does not take. The text "auto" restores an automatic choice. */
KOT_API kot_code kot_options_set(kot_options *options, kot_estimator estimator,
                                 const kot_field *field, kot_error *error);

/* Write the index-th field, from 0, and return 1; or return 0 past the last. The field borrows
 * from its source. The groups "history", "tuning", "plan" and "scores" are tables, and "settings"
 * and "best" hold options that kot_options_set accepts. */
KOT_API int kot_fit_field(const kot_fit *fit, size_t index, kot_field *field);
KOT_API int kot_tuning_field(const kot_tuning *tuning, size_t index, kot_field *field);
KOT_API int kot_start_field(const kot_start *start, size_t index, kot_field *field);

/* Checks and copies a stored fit, in any order of fields. Ignores names it does not know. A table's
 * columns may be left out, or have any type: evaluation does not read them. */
KOT_API kot_code kot_fit_import(const kot_field *fields, size_t count, kot_fit **fit,
                                kot_error *error);

/* ---- Tests, intervals and distances. docs/inference.md has the methods, and docs/c.md the names
 * of what each finds. ---- */

#define KOT_MAX_GROUPS 1000
#define KOT_MAX_REPEATS 10000000

/* Each of these workflows is a list of tasks, which a caller may share out among processes. Every
 * step takes the same arguments, and the answers do not depend on how the tasks were shared. */
typedef enum {
  KOT_STEP_ALL,
  KOT_STEP_COUNT, /* checks the arguments, and finds the number of "tasks" */
  KOT_STEP_RUN, /* finds the "outcomes" of `task_count` tasks, from `first_task`, counted from 0 */
  KOT_STEP_FINISH /* from the `outcomes` of all the tasks, joined in their order */
} kot_step;

/* Start from kot_default_request(): later releases add members. */
typedef struct {
  /* Any finite number for each row of the samples in turn; or empty. A fit's own units stand in for
   * empty ones. Only tests take `blocks`. */
  kot_vector units, blocks;
  const char *const *names; /* what messages call each sample; or NULL */
  /* Permutations or resamples. Automatic: 199 for kot_test, 999 for kot_test_columns, and for
   * kot_confint none if the fit has a standard error, or else 25. */
  int repeats;
  int seed;
  double level; /* of intervals */
  int debias;   /* kot_dist: take off the distance that sampling alone gives */
  kot_step step;
  size_t first_task, task_count;
  kot_vector outcomes;
  /* kot_test and kot_dist: the covariates of the samples' rows in turn, as in kot_options. */
  kot_matrix given;
  kot_vector given_levels;
} kot_request;

KOT_API kot_request kot_default_request(void);

/* Named results and warnings. On failure *answers is NULL. `request` may be NULL. */
typedef struct kot_answers kot_answers;

/* Whether the samples share a law. `options` are kot_solve's, for the cost. */
KOT_API kot_code kot_test(const kot_sample *samples, size_t count, const kot_options *options,
                          const kot_request *request, const kot_callback *callback,
                          kot_answers **answers, kot_error *error);
/* Whether each column alone has one law in both samples of a fit. */
KOT_API kot_code kot_test_columns(const kot_fit *fit, const kot_request *request,
                                  const kot_callback *callback, kot_answers **answers,
                                  kot_error *error);
KOT_API kot_code kot_confint(const kot_fit *fit, const kot_request *request,
                             const kot_callback *callback, kot_answers **answers, kot_error *error);
/* Pointwise intervals for the images that kot_map_given finds, from refits to `repeats` pairs of
 * random halves, by default 20. Finds "estimate", "lower" and "upper", in the shape of `newdata`.
 */
KOT_API kot_code kot_map_confint(const kot_fit *fit, kot_matrix newdata, kot_matrix given,
                                 kot_direction direction, double t, const kot_request *request,
                                 const kot_callback *callback, kot_answers **answers,
                                 kot_error *error);
/* The same for each column's quantiles of x's images, less its quantiles of x. Finds a row for each
 * of the rising `probabilities`. */
KOT_API kot_code kot_quantile_effects(const kot_fit *fit, kot_vector probabilities,
                                      const kot_request *request, const kot_callback *callback,
                                      kot_answers **answers, kot_error *error);
/* The distance between each two samples: the first and each later one, then the second, and so on.
 * A task is a pair. */
KOT_API kot_code kot_dist(kot_estimator estimator, const kot_sample *samples, size_t count,
                          const kot_options *options, const kot_request *request,
                          const kot_callback *callback, kot_answers **answers, kot_error *error);
/* Intervals for those distances, from kot_dist's answer "estimates". NaN for a pair with none. */
KOT_API kot_code kot_dist_confint(kot_matrix estimates, const kot_request *request,
                                  const kot_callback *callback, kot_answers **answers,
                                  kot_error *error);

/* The answer of this name, which it borrows; a number is 1 x 1. Empty for text, or for none. */
KOT_API kot_matrix kot_answer(const kot_answers *answers, const char *name);
/* As kot_fit_field. */
KOT_API int kot_answers_field(const kot_answers *answers, size_t index, kot_field *field);
/* As kot_fit_warning, with the further kind "no_limit". If not NULL, *tasks is set to the number of
 * tasks that gave this kind of warning, or to 0 if it is about the whole. */
KOT_API const char *kot_answers_warning(const kot_answers *answers, size_t index,
                                        char text[KOT_MESSAGE_SIZE], size_t *tasks);
KOT_API void kot_answers_free(kot_answers *answers);

/* ---- Batches. docs/batches.md has the method. ---- */

/* What takes a batch to its reference: a rising curve for each column, plus the shifts of the
 * populations that a cell belongs to, within bounds. Matrices have the data's columns, or a row for
 * each of them and a lower and an upper end. Format 2 has no members after `bounds`. */
typedef struct {
  int format_version;
  double overlap; /* the share of the batch that the reference has room for, from 0 to 1 */
  kot_matrix knots, values; /* the curves, straight between knots and beyond the outer ones */
  kot_vector shares;        /* one entry, and below one row, for each Gaussian population */
  kot_matrix centres, spreads, shifts;
  kot_matrix bounds; /* the ends that corrected values keep to */
  double softness;   /* a cell's log chances of the populations are divided by this */
  double size;       /* the observations of the batch or of the reference, whichever has fewer */
  int lone;          /* it moves the batch far, and no second population confirms the move */
  kot_vector paired; /* 1 for a population with a partner in another batch, or else 0 */
  kot_vector blank;  /* 1 for a column that is left alone, as it or the reference did not vary */
  kot_matrix range;  /* the ends of the batch that it was learned from */
  kot_matrix pins;   /* the bounds at which a value stays, such as 0; infinite where none is */
  kot_vector total;  /* the sum of every row, if the batches share one; rows then keep theirs */
} kot_batch_correction;

/* Learns corrections for `count` batches together. Each keeps its own shares of its populations.
 * `reference` is the index of the batch to leave as it is, whose correction is NULL; with KOT_AUTO
 * all are corrected, to their mean place and scale. Of `options`, only seed, counts, lower, upper
 * and control's threads and simd matter. A scale, units, and rows other than draws or counts are
 * refused. Free each of the `count` corrections; on failure all are NULL. */
KOT_API kot_code kot_align_batches(const kot_sample *batches, size_t count, int reference,
                                   const kot_options *options, const kot_callback *callback,
                                   kot_batch_correction **corrections, kot_error *error);
/* The same for one batch and its reference. */
KOT_API kot_code kot_align(kot_sample batch, kot_sample reference, const kot_options *options,
                           const kot_callback *callback, kot_batch_correction **correction,
                           kot_error *error);
/* Writes each row's corrected value, in the shape of `newdata`, which it must not overlap. */
KOT_API kot_code kot_correct(const kot_batch_correction *correction, kot_matrix newdata,
                             const kot_callback *callback, double *corrected, kot_error *error);
KOT_API void kot_batch_correction_free(kot_batch_correction *correction);

/* As kot_fit_warning. The kinds are "few_cells", "blank", "unpaired" and "lone"; and given
 * `newdata` with the correction's columns, "extrapolation" alone. `names` has one for each column,
 * or is NULL.
 */
KOT_API const char *kot_correction_warning(const kot_batch_correction *correction,
                                           const kot_matrix *newdata, const char *const *names,
                                           size_t index, char text[KOT_MESSAGE_SIZE]);

/* The columns of kot_assess_alignment's result. Mixing is the share of a cell's neighbours within
 * its population that come from other batches, over the share that chance would give: about 1 where
 * batches are mixed, and 0 where they lie apart or the population has one batch. The last is the
 * share of its neighbours within its batch that a cell keeps. */
enum {
  KOT_ASSESSED_POPULATION,
  KOT_ASSESSED_MIXING_BEFORE,
  KOT_ASSESSED_MIXING_AFTER,
  KOT_ASSESSED_NEIGHBOURS_KEPT,
  KOT_ASSESSED_COLUMNS
};

/* Scores cells by where they were `before` and `after` an alignment. `batch` and `population`
 * number each row's from 1; with no `population`, they are found in the aligned cells. Writes a row
 * of `scores` for each cell, and as `direction` the unit vector along which a batch's population
 * still differs most from the other batches, or zeros if none does. */
KOT_API kot_code kot_assess_alignment(kot_matrix before, kot_matrix after, kot_vector batch,
                                      kot_vector population, const kot_callback *callback,
                                      double *scores, double *direction, kot_error *error);

/* As kot_fit_field and kot_fit_import, for a correction. */
KOT_API int kot_batch_correction_field(const kot_batch_correction *correction, size_t index,
                                       kot_field *field);
KOT_API kot_code kot_batch_correction_import(const kot_field *fields, size_t count,
                                             kot_batch_correction **correction, kot_error *error);

#ifdef __cplusplus
}
#endif
#endif
