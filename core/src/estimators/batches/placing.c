#include "estimators/batches/placing.h"

#include "support/blas.h"

#include <float.h>
#include <math.h>

/* A pair counts for nothing at this share of the usual distance between distinct populations. */
static const double PAIRING_REACH = 0.5;
/* A pair counts half when its smaller population has this many cells. */
static const double HALF_TRUSTED = 5;
/* Prices are in pairs. Any move costs the first, so that noise alone does not make one. Some move
 * always lays one population on another, so a long one also costs the second. */
static const double LEAST_PRICE = 0.1, PRICE_OF_MOVING = 1.1;
/* A move is long from this share of the usual distance between distinct populations. */
static const double LONG_MOVE = 0.35;
/* Scales change which cells are neighbours, and can make any shapes alike. */
static const double PRICE_OF_RESCALING = 0.5;
/* Moves are tried that lay one of the batch's largest populations on any known one. */
enum { TRIED_POPULATIONS = 12, POLISHING_STEPS = 2 };

typedef enum { SAME_UNITS, ONE_FACTOR, FACTOR_A_COLUMN, RESCALINGS } rescaling;

typedef struct {
  kot_placing *placing;
  double stretch;  /* how far the rescaling alone takes its cells */
  kot_mat centred; /* the pairs' distances with the batch's centre at 0 */
  double *own_along, *known_along, *known_gains, *pull;
} move_search;

static void choose_slopes(rescaling kind, kot_mixture own, kot_mixture known, const bool *blank,
                          const double *same, double *slope) {
  size_t d = own.means.cols;
  double logs = 0;
  double columns = DBL_MIN;
  for (size_t c = 0; c < d; c++)
    if (!blank[c]) {
      logs += log(kot_variance_within(known, c) / kot_variance_within(own, c)) / 2 - log(same[c]);
      columns++;
    }
  double factor = kind == ONE_FACTOR ? exp(logs / columns) : 1;
  for (size_t c = 0; c < d; c++)
    slope[c] = blank[c] ? 0 : kind == FACTOR_A_COLUMN ? 1 : factor * same[c];
}

/* Adds the pairs of distinct populations, by their cells, and their distances. These go by the
 * mixture's own spreads, so that no rescaling can hide them. */
static void add_distinct(kot_mixture mixture, const bool *blank, double *precisions, double *pairs,
                         double *distances) {
  kot_mat means = mixture.means;
  for (size_t c = 0; c < means.cols; c++)
    precisions[c] = blank[c] ? 0 : 1 / kot_variance_within(mixture, c);
  for (size_t j = 0; j < means.rows; j++)
    for (size_t l = 0; l < j; l++) {
      double distance = 0;
      for (size_t c = 0; c < means.cols; c++)
        distance += precisions[c] * kot_square(AT(means, j, c) - AT(means, l, c));
      double weight = distance > KOT_DISTINCT ? fmin(mixture.sizes[j], mixture.sizes[l]) : 0;
      *pairs += weight;
      *distances += weight * distance;
    }
}

/* Means and shapes together give the squared Wasserstein distance between two Gaussians. */
static void compare_shapes(kot_mixture own, kot_mixture known, kot_placing *placing) {
  for (size_t c = 0; c < own.means.cols; c++) {
    if (placing->slope[c] == 0)
      continue;
    for (size_t l = 0; l < known.means.rows; l++)
      for (size_t j = 0; j < own.means.rows; j++) {
        double x = sqrt(AT(own.variances, j, c)) * placing->slope[c] / placing->unit[c];
        double y = sqrt(AT(known.variances, l, c)) / placing->unit[c];
        double noise = fmin(x * x, 1) / (own.sizes[j] + 1) + fmin(y * y, 1) / (known.sizes[l] + 1);
        AT(placing->shapes, j, l) += kot_square(x - y) - noise;
      }
  }
  for (size_t l = 0; l < known.means.rows; l++)
    for (size_t j = 0; j < own.means.rows; j++) {
      double smaller = fmin(own.sizes[j], known.sizes[l]);
      AT(placing->trust, j, l) = smaller / (smaller + HALF_TRUSTED);
    }
}

static kot_code open_placing(kot_ctx *ctx, kot_placing_problem problem, const double *slope,
                             kot_placing *placing) {
  kot_mixture own = problem.own;
  kot_mixture known = problem.known;
  const bool *blank = problem.blank;
  size_t d = own.means.cols;
  *placing = (kot_placing){.slope = kot_new_vector(ctx, d),
                           .unit = kot_new_vector(ctx, d),
                           .own = kot_new_matrix(ctx, own.means.rows, d),
                           .known = kot_new_matrix(ctx, known.means.rows, d),
                           .shapes = kot_new_matrix(ctx, own.means.rows, known.means.rows),
                           .trust = kot_new_matrix(ctx, own.means.rows, known.means.rows),
                           .rest = kot_new_vector(ctx, d),
                           .centre = kot_new_vector(ctx, d)};
  double *scratch = kot_new_vector(ctx, d);
  TRY(ctx->code);
  kot_copy_vector(d, slope, placing->slope);
  for (size_t c = 0; c < d; c++) {
    double unit = placing->unit[c] =
        hypot(sqrt(kot_variance_within(known, c) / 2),
              placing->slope[c] * sqrt(kot_variance_within(own, c) / 2));
    kot_multiply(own.means.rows, placing->slope[c] / unit, kot_column(own.means, c),
                 kot_column(placing->own, c));
    kot_multiply(known.means.rows, blank[c] ? 0 : 1 / unit, kot_column(known.means, c),
                 kot_column(placing->known, c));
  }
  compare_shapes(own, known, placing);
  double pairs = DBL_MIN;
  add_distinct(own, blank, scratch, &pairs, &placing->apart);
  add_distinct(known, blank, scratch, &pairs, &placing->apart);
  placing->apart /= pairs;
  placing->doubt = problem.doubt;
  return KOT_OK;
}

/* From 1 at distance 0 to 0 at the reach. A close match is unlikely by chance, hence the log. */
static double closeness(const kot_placing *placing, double distance) {
  double reach = fmax(PAIRING_REACH * placing->apart, KOT_DISTINCT);
  return distance < reach ? 1 - log1p(fmax(distance, 0)) / log1p(reach) : 0;
}

/* What the pairs within `farthest` gain with the batch's centre here. It is the less of the sums
 * on either side, so many populations on one count once. Sets `pull` to the centre they ask for. */
static double gain_of_pairs(move_search *search, const double *centre, double farthest) {
  const kot_placing *placing = search->placing;
  size_t d = placing->own.cols;
  size_t known = placing->known.rows;
  kot_gemv(2, placing->own, KOT_PLAIN, centre, 0, search->own_along);
  kot_gemv(2, placing->known, KOT_PLAIN, centre, 0, search->known_along);
  kot_set(kot_view(search->known_gains, known, 1), 0);
  kot_set(kot_view(search->pull, d, 1), 0);
  double length = kot_dot(d, centre, centre);
  double gain = 0;
  double weights = DBL_MIN;
  for (size_t j = 0; j < placing->own.rows; j++) {
    double best = 0;
    size_t partner = 0;
    for (size_t l = 0; l < known; l++) {
      double distance =
          AT(search->centred, j, l) + length + search->own_along[j] - search->known_along[l];
      double pair =
          distance < farthest ? AT(placing->trust, j, l) * closeness(placing, distance) : 0;
      search->known_gains[l] = fmax(search->known_gains[l], pair);
      partner = pair > best ? l : partner;
      best = fmax(best, pair);
    }
    gain += best;
    weights += best * best;
    for (size_t c = 0; c < d; c++)
      search->pull[c] += best * best * (AT(placing->known, partner, c) - AT(placing->own, j, c));
  }
  kot_multiply(d, 1 / weights, search->pull, search->pull);
  return fmin(gain, kot_sum(known, search->known_gains));
}

/* Where enough cells show no distinct populations, a move confuses none, and is nearly free. Few
 * cells may merge types, and then a short move turns one into another. Equal prices still go to the
 * shorter move. */
static void offer_move(move_search *search, const double *centre, double gain) {
  kot_placing *placing = search->placing;
  double move = search->stretch;
  for (size_t c = 0; c < placing->own.cols; c++)
    move += kot_square(centre[c] - placing->rest[c]);
  move = fmin(move, KOT_MAX_MAGNITUDE);
  double length = fmin(move / fmax(LONG_MOVE * placing->apart, KOT_DISTINCT), 1);
  double price = placing->doubt * fmin(move / KOT_TOUCHING, 1);
  if (placing->apart > 0 && move > 0)
    price += LEAST_PRICE + PRICE_OF_MOVING * length;
  double score = gain - price - log1p(move) / log1p(KOT_MAX_MAGNITUDE);
  if (score > placing->score) {
    placing->score = score;
    placing->move = move;
    kot_copy_vector(placing->own.cols, centre, placing->centre);
  }
}

static kot_code open_search(kot_ctx *ctx, kot_batch_line same, kot_placing *placing,
                            move_search *search) {
  size_t d = placing->own.cols;
  size_t known = placing->known.rows;
  *search = (move_search){.placing = placing,
                          .centred = kot_new_matrix(ctx, placing->own.rows, known),
                          .own_along = kot_new_vector(ctx, placing->own.rows),
                          .known_along = kot_new_vector(ctx, known),
                          .known_gains = kot_new_vector(ctx, known),
                          .pull = kot_new_vector(ctx, d)};
  TRY(ctx->code);
  for (size_t c = 0; c < d; c++) {
    placing->centre[c] = placing->rest[c] = same.offset[c] / placing->unit[c];
    search->stretch += kot_square((placing->slope[c] - same.slope[c]) / placing->unit[c]);
  }
  for (size_t l = 0; l < known; l++)
    for (size_t j = 0; j < placing->own.rows; j++)
      AT(search->centred, j, l) =
          kot_row_distance2(placing->own, j, placing->known, l) + AT(placing->shapes, j, l);
  return KOT_OK;
}

static kot_code search_moves(kot_ctx *ctx, kot_batch_line same, kot_placing *placing) {
  kot_arena mark = ctx->scratch;
  size_t d = placing->own.cols;
  double *centre = kot_new_vector(ctx, d);
  move_search search;
  TRY(open_search(ctx, same, placing, &search));
  offer_move(&search, placing->rest, gain_of_pairs(&search, placing->rest, KOT_TOUCHING));
  placing->staying = placing->score;
  for (size_t j = 0; j < kot_min(placing->own.rows, TRIED_POPULATIONS); j++) {
    for (size_t l = 0; l < placing->known.rows; l++) {
      for (size_t c = 0; c < d; c++)
        centre[c] = AT(placing->known, l, c) - AT(placing->own, j, c);
      for (int step = 0; step <= POLISHING_STEPS; step++) {
        offer_move(&search, centre, gain_of_pairs(&search, centre, INFINITY));
        kot_copy_vector(d, search.pull, centre);
      }
    }
    TRY(kot_poll(ctx));
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_place_batch(kot_ctx *ctx, kot_placing_problem problem, kot_placing *best) {
  double *slope = kot_new_vector(ctx, problem.own.means.cols);
  TRY(ctx->code);
  for (int kind = SAME_UNITS; kind < RESCALINGS; kind++) {
    kot_placing placing;
    choose_slopes((rescaling)kind, problem.own, problem.known, problem.blank, problem.same.slope,
                  slope);
    TRY(open_placing(ctx, problem, slope, &placing));
    TRY(search_moves(ctx, problem.same, &placing));
    if (kind != SAME_UNITS) {
      placing.score -= PRICE_OF_RESCALING;
      placing.staying = best->staying;
    }
    if (kind == SAME_UNITS || placing.score > best->score)
      *best = placing;
  }
  return KOT_OK;
}

kot_code kot_place_on_line(kot_ctx *ctx, kot_placing_problem problem, kot_batch_line line,
                           kot_placing *placing) {
  size_t d = problem.own.means.cols;
  TRY(open_placing(ctx, problem, line.slope, placing));
  kot_arena mark = ctx->scratch;
  double *centre = kot_new_vector(ctx, d);
  move_search search;
  TRY(open_search(ctx, problem.same, placing, &search));
  for (size_t c = 0; c < d; c++)
    centre[c] = line.offset[c] / placing->unit[c];
  placing->score = -INFINITY;
  offer_move(&search, centre, gain_of_pairs(&search, centre, INFINITY));
  kot_release(ctx, mark);
  return KOT_OK;
}
