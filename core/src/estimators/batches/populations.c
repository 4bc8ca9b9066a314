/* Cells are cut into more pieces than they have populations, so that rare ones get a piece, and
 * the pieces that one Gaussian describes as well are joined again. */
#include "estimators/batches/populations.h"

#include <math.h>

/* There are at most so many pieces, of this many rows on average. */
enum { MOST_PIECES = 32, ROWS_A_PIECE = 3 };
/* Joining and refitting alternate, since a join frees cells for other pieces. The first rounds also
 * cut pieces anew. */
enum { JOINING_ROUNDS = 4, CUTTING_ROUNDS = 2, STEPS_AFTER_JOINING = 4 };
/* With many cells every departure from a Gaussian is significant. So pieces must also differ by
 * this much log likelihood for each cell of the smaller one, and by up to so much more if they
 * touch. The first fades for pieces that one column tells apart. */
static const double LEAST_GAIN_A_CELL = 0.5, GAIN_IF_TOUCHING = 2;
/* A piece with fewer observations is joined to another, however far away. */
static const double FEWEST_IN_POPULATION = 2.5;

static double joined_variance(kot_mixture pieces, size_t j, size_t l, size_t c, double share) {
  return share * AT(pieces.variances, j, c) + (1 - share) * AT(pieces.variances, l, c) +
         share * (1 - share) * kot_square(AT(pieces.means, j, c) - AT(pieces.means, l, c));
}

/* What the likelihood of the cells and their labels loses by a join, less Schwarz's price of a
 * component. */
static double cost_of_joining(kot_mixture pieces, size_t j, size_t l) {
  size_t d = pieces.means.cols;
  double smaller = fmin(pieces.sizes[j], pieces.sizes[l]);
  double size = pieces.sizes[j] + pieces.sizes[l] + 2;
  double share = (pieces.sizes[j] + 1) / size;
  double loss = share * log(share) + (1 - share) * log(1 - share);
  double distance = 0;
  double clearest = 0;
  for (size_t c = 0; c < d; c++) {
    double apart = 2 * kot_square(AT(pieces.means, j, c) - AT(pieces.means, l, c)) /
                   (AT(pieces.variances, j, c) + AT(pieces.variances, l, c));
    distance += apart;
    clearest = fmax(clearest, apart);
    double joined = joined_variance(pieces, j, l, c, share);
    loss += share * log(joined / AT(pieces.variances, j, c)) / 2 +
            (1 - share) * log(joined / AT(pieces.variances, l, c)) / 2;
  }
  double least_gain = LEAST_GAIN_A_CELL * fmax(1 - kot_square(clearest / KOT_DISTINCT), 0) +
                      GAIN_IF_TOUCHING * fmax(1 - distance / KOT_DISTINCT, 0);
  double cost = size * loss - (double)d * log(2 + smaller) - least_gain * smaller;
  return smaller < FEWEST_IN_POPULATION && cost > -1 ? -1 / (2 + cost) : cost;
}

static void swap_pieces(kot_mixture pieces, size_t j, size_t l) {
  kot_mat parts[] = {pieces.means, pieces.variances, kot_view(pieces.sizes, pieces.means.rows, 1)};
  for (size_t p = 0; p < sizeof parts / sizeof *parts; p++)
    for (size_t c = 0; c < parts[p].cols; c++) {
      double kept = AT(parts[p], j, c);
      AT(parts[p], j, c) = AT(parts[p], l, c);
      AT(parts[p], l, c) = kept;
    }
}

/* For j < l. The last piece takes the place of l. */
static void join_pieces(kot_mixture *pieces, size_t j, size_t l) {
  double size = pieces->sizes[j] + pieces->sizes[l];
  double share = size > 0 ? pieces->sizes[j] / size : 1;
  for (size_t c = 0; c < pieces->means.cols; c++) {
    AT(pieces->variances, j, c) = joined_variance(*pieces, j, l, c, share);
    AT(pieces->means, j, c) += (1 - share) * (AT(pieces->means, l, c) - AT(pieces->means, j, c));
  }
  pieces->sizes[j] = size;
  swap_pieces(*pieces, l, pieces->means.rows - 1);
  pieces->variances.rows = --pieces->means.rows;
}

/* The cheapest first, while any is free. `costs` keeps those that a join leaves as they were. */
static kot_code join_all(kot_ctx *ctx, kot_mixture *pieces, kot_mat costs) {
  kot_set(costs, NAN);
  for (;;) {
    size_t best[2] = {0, 0};
    double least = 0;
    for (size_t l = 1; l < pieces->means.rows; l++)
      for (size_t j = 0; j < l; j++) {
        if (isnan(AT(costs, j, l)))
          AT(costs, j, l) = cost_of_joining(*pieces, j, l);
        if (AT(costs, j, l) < least) {
          least = AT(costs, j, l);
          best[0] = j;
          best[1] = l;
        }
      }
    if (best[1] == 0)
      return KOT_OK;
    join_pieces(pieces, best[0], best[1]);
    for (size_t side = 0; side < 2; side++) {
      kot_set(kot_block(costs, best[side], 0, 1, costs.cols), NAN);
      kot_set(kot_block(costs, 0, best[side], costs.rows, 1), NAN);
    }
    TRY(kot_poll(ctx));
  }
}

/* Cuts each piece in two, while there is room, in the column where it is widest for its kind. That
 * finds populations that differ in one column alone. */
static kot_code cut_pieces(kot_ctx *ctx, size_t room, kot_mixture *pieces) {
  size_t d = pieces->means.cols;
  size_t count = pieces->means.rows;
  double *usual = kot_new_vector(ctx, d);
  TRY(ctx->code);
  for (size_t c = 0; c < d; c++)
    usual[c] = kot_variance_within(*pieces, c);
  for (size_t j = 0, l = count; j < count && l < room; j++, l++) {
    pieces->variances.rows = ++pieces->means.rows;
    size_t widest = 0;
    for (size_t c = 0; c < d; c++) {
      AT(pieces->means, l, c) = AT(pieces->means, j, c);
      AT(pieces->variances, l, c) = AT(pieces->variances, j, c);
      if (AT(pieces->variances, j, c) / usual[c] > AT(pieces->variances, j, widest) / usual[widest])
        widest = c;
    }
    double spread = sqrt(AT(pieces->variances, j, widest));
    AT(pieces->means, j, widest) -= spread;
    AT(pieces->means, l, widest) += spread;
    AT(pieces->variances, l, widest) = AT(pieces->variances, j, widest) /= 4;
    pieces->sizes[l] = pieces->sizes[j] /= 2;
  }
  return KOT_OK;
}

static void sort_pieces(kot_mixture pieces) {
  for (size_t j = 0; j < pieces.means.rows; j++)
    for (size_t l = j + 1; l < pieces.means.rows; l++)
      if (pieces.sizes[l] > pieces.sizes[j])
        swap_pieces(pieces, j, l);
}

kot_code kot_find_populations(kot_ctx *ctx, kot_powers cells, int seed, kot_mixture *populations) {
  size_t count = kot_min(kot_max(cells.powers.rows / ROWS_A_PIECE, 1), MOST_PIECES);
  kot_rng rng = kot_rng_stream(seed, KOT_STREAM_PURSUIT);
  kot_mat costs = kot_new_matrix(ctx, count, count);
  TRY(kot_fit_mixture(ctx, cells, count, &rng, populations));
  for (int round = 0; round < JOINING_ROUNDS; round++) {
    TRY(join_all(ctx, populations, costs));
    sort_pieces(*populations);
    if (round < CUTTING_ROUNDS)
      TRY(cut_pieces(ctx, count, populations));
    TRY(kot_refit_mixture(ctx, cells, STEPS_AFTER_JOINING, *populations));
  }
  sort_pieces(*populations);
  return KOT_OK;
}
