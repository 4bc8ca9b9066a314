/* After a batch is placed as a whole, its populations take partners, the nearest first. How far one
 * may go depends on how far the others went, so with no batch effect none goes far. Those left over
 * become known, for later batches. */
#include "estimators/batches/pairing.h"

#include "estimators/batches/refining.h"

#include <math.h>

/* With no batch effect, a partner must touch. It may be farther by this many times the batch's
 * whole move, as far as the effect differs between populations. A pair that the move leaves at the
 * second distance is full evidence that it does. */
static const double TIMES_THE_MOVE = 3.5, UNEVEN_DISTANCE = 1.5;
/* A place is taken if going there would leave less than this share of the distance to another of
 * the batch's populations. One that was shifted there holds it only with the second share of the
 * newcomer's cells. */
static const double LEAST_DISTANCE_KEPT = 0.4, HOLDING_SIZE = 0.15;
/* Populations are cuts of the same cells if this share of one's cells may belong to the others. */
static const double LEAST_CONTACT = 0.025;
/* In noisy data all partners lie far apart, so limits grow by so many times their usual distance.
 */
static const double TIMES_THE_USUAL = 1.5;
/* A population with no partner is tied to a neighbour as if by this share of its cells. */
static const double FOLLOWING = 0.02;
/* Different cuts through one population can put means this many spreads apart. The first shifts
 * leave that much to the fit, which looks at cells; and twice that in a batch that lies near. */
static const double LEFT_TO_THE_FIT = 1.5;
/* A batch no longer lies near when its whole move is this long. */
static const double FAR_MOVE = 20;
/* A large population is seldom a small one's partner. So in choosing, their distance grows with the
 * ratio of their sizes, once that passes this. A close match stays close. */
static const double USUAL_SIZE_RATIO = 6;
/* Doubt falls with this power of the cells, and is slight from twice KOT_FEW_CELLS. */
static const double DOUBT_POWER = 4;
/* For judging lines, the reference is cut into pieces of so many rows, and into at most so many. */
enum { ROWS_A_KNOWN_PIECE = 10, MOST_KNOWN_PIECES = 24 };

/* The populations of all batches so far, in the common units. */
typedef struct {
  kot_mixture populations;
  kot_mixture pieces; /* the same, but with the reference's cut finer */
  size_t leading;     /* the first so many are the reference's */
  double **paired;    /* where each one's batch notes that it has a partner */
} known_populations;

typedef struct {
  kot_placing placing;
  const double *sizes, *known_sizes;
  kot_mat contacts;
  double *paired;
  kot_mat shifts;       /* beyond the placing, in its units */
  double cells, usual;  /* in the pairs so far, and their mean distance */
  double count, uneven; /* the pairs so far, by their trust; and those that left the placing */
} pairing;

static double placed(const pairing *job, size_t j, size_t c) {
  return AT(job->placing.own, j, c) + job->placing.centre[c];
}

/* The distance from j to l, if j were shifted as `guide` is; SIZE_MAX stands for no guide. */
static double distance_left(const pairing *job, size_t j, size_t l, size_t guide) {
  double distance = AT(job->placing.shapes, j, l);
  for (size_t c = 0; c < job->shifts.cols; c++)
    distance += kot_square(AT(job->placing.known, l, c) - placed(job, j, c) -
                           (guide == SIZE_MAX ? 0 : AT(job->shifts, guide, c)));
  return fmax(distance, 0);
}

static size_t nearest_paired(const pairing *job, size_t j) {
  size_t nearest = SIZE_MAX;
  double least = INFINITY;
  for (size_t other = 0; other < job->shifts.rows; other++) {
    double distance = kot_row_distance2(job->placing.own, j, job->placing.own, other);
    if (job->paired[other] > 0 && distance < least) {
      least = distance;
      nearest = other;
    }
  }
  return nearest;
}

/* A place is held by a population that lies there as it was placed, or that is not much smaller. */
static bool is_taken(const pairing *job, size_t j, size_t l) {
  for (size_t other = 0; other < job->shifts.rows; other++) {
    double after = 0;
    double shift = 0;
    for (size_t c = 0; c < job->shifts.cols; c++) {
      shift += kot_square(AT(job->shifts, other, c));
      after += kot_square(AT(job->placing.known, l, c) - placed(job, other, c) -
                          AT(job->shifts, other, c));
    }
    double before = kot_row_distance2(job->placing.own, j, job->placing.own, other);
    bool holds = shift < 1 || job->sizes[other] > HOLDING_SIZE * job->sizes[j];
    if (job->paired[other] > 0 && holds && after < LEAST_DISTANCE_KEPT * before)
      return true;
  }
  return false;
}

static double farthest_partner(const pairing *job) {
  double apart = job->placing.apart > 0 ? job->placing.apart : INFINITY;
  double unevenness = (1 + job->uneven) / (1 + job->count);
  return fmin(KOT_TOUCHING + TIMES_THE_MOVE * fmin(job->placing.move, apart) * unevenness, apart);
}

typedef struct {
  size_t own, known, guide;
  double distance; /* with or without the guide's shift, whichever is less */
  bool taken;
} population_pair;

/* Only its nearest is considered: if that is refused, the next is hardly its partner. */
static population_pair nearest_known(const pairing *job, size_t j) {
  population_pair pair = {j, 0, nearest_paired(job, j), INFINITY, false};
  double least = INFINITY;
  for (size_t l = 0; l < job->placing.known.rows; l++) {
    double distance =
        fmin(distance_left(job, j, l, SIZE_MAX), distance_left(job, j, l, pair.guide));
    double cost = distance * fmax(job->sizes[j] / job->known_sizes[l] / USUAL_SIZE_RATIO, 1);
    if (cost < least) {
      least = cost;
      pair.known = l;
      pair.distance = distance;
    }
  }
  pair.taken = is_taken(job, j, pair.known);
  return pair;
}

/* The share of its cells that may as well belong to paired populations. */
static double contact(const pairing *job, size_t j) {
  return kot_dot(job->contacts.rows, kot_column(job->contacts, j), job->paired) / job->sizes[j];
}

static bool is_allowed(const pairing *job, population_pair pair) {
  if (pair.taken)
    return pair.distance <= (contact(job, pair.own) > LEAST_CONTACT ? KOT_DISTINCT : KOT_TOUCHING) +
                                TIMES_THE_USUAL * job->usual;
  return pair.distance <= farthest_partner(job) * AT(job->placing.trust, pair.own, pair.known);
}

/* The nearest that is allowed; its distance is infinite if there is none. */
static population_pair next_pair(const pairing *job) {
  population_pair best = {.distance = INFINITY};
  for (size_t j = 0; j < job->shifts.rows; j++) {
    if (job->paired[j] > 0)
      continue;
    population_pair pair = nearest_known(job, j);
    if (pair.distance < best.distance && is_allowed(job, pair))
      best = pair;
  }
  return best;
}

/* One whose partner's place is taken is another cut of the same cells, and goes with its guide. */
static void take_partner(pairing *job, population_pair pair) {
  size_t d = job->shifts.cols;
  kot_mat shift = kot_block(job->shifts, pair.own, 0, 1, d);
  double length = 0;
  for (size_t c = 0; c < d; c++) {
    AT(shift, 0, c) = AT(job->placing.known, pair.known, c) - placed(job, pair.own, c);
    length = hypot(length, AT(shift, 0, c));
  }
  double left = LEFT_TO_THE_FIT * fmax(2 - kot_square(job->placing.move / FAR_MOVE), 1);
  double beyond = sqrt(distance_left(job, pair.own, pair.known, SIZE_MAX)) - left;
  kot_scale(shift, beyond > 0 && !pair.taken ? beyond / fmax(length, beyond + left) : 0);
  if (pair.taken && pair.distance < distance_left(job, pair.own, pair.known, SIZE_MAX))
    kot_copy(kot_block(job->shifts, pair.guide, 0, 1, d), shift);
  double trust = AT(job->placing.trust, pair.own, pair.known);
  job->paired[pair.own] = 1;
  job->count += trust;
  job->cells += job->sizes[pair.own];
  job->usual += (pair.distance - job->usual) * job->sizes[pair.own] / fmax(job->cells, 1);
  job->uneven += trust * fmin(pair.distance / UNEVEN_DISTANCE, 1);
}

/* A population with no partner goes along with the nearest that has one, the more so the nearer. */
static void follow_guides(pairing *job) {
  for (size_t j = 0; j < job->shifts.rows; j++) {
    size_t guide = nearest_paired(job, j);
    if (job->paired[j] > 0 || guide == SIZE_MAX)
      continue;
    double distance = kot_row_distance2(job->placing.own, j, job->placing.own, guide);
    double tie = FOLLOWING * job->sizes[j] / (1 + kot_square(distance / KOT_DISTINCT));
    AT(job->contacts, j, guide) += tie;
    AT(job->contacts, guide, j) += tie;
  }
}

/* A known population is paired if it is a partner, or another cut of a partner's cells. The
 * reference's take no shift from that, so for them it is enough not to be distinct. */
static void mark_partners(const pairing *job, size_t partner, const known_populations *known) {
  for (size_t l = 0; l < job->placing.known.rows; l++)
    if (kot_row_distance2(job->placing.known, l, job->placing.known, partner) <=
        (l < known->leading ? KOT_DISTINCT : KOT_TOUCHING) + TIMES_THE_USUAL * job->usual)
      *known->paired[l] = 1;
}

static void add_component(const kot_moving_batch *batch, kot_mixture own, size_t j, bool sharp,
                          kot_mixture *all) {
  size_t l = all->means.rows;
  all->variances.rows = ++all->means.rows;
  all->sizes[l] = own.sizes[j];
  for (size_t c = 0; c < all->means.cols; c++) {
    double slope = batch->slope[c];
    AT(all->means, l, c) = batch->offset[c] + slope * AT(own.means, j, c);
    double variance = sharp ? kot_sharp_variance(own, j, c) : AT(own.variances, j, c);
    AT(all->variances, l, c) = batch->blank[c] ? 1 : slope * slope * variance;
  }
}

static void add_unpaired(kot_moving_batch *batch, known_populations *known) {
  for (size_t j = 0; j < batch->populations.means.rows; j++) {
    if (batch->paired[j] > 0)
      continue;
    if (known->populations.means.rows >= known->leading)
      add_component(batch, batch->populations, j, true, &known->pieces);
    known->paired[known->populations.means.rows] = &batch->paired[j];
    add_component(batch, batch->populations, j, false, &known->populations);
  }
}

/* No line describes a column whose cells stay at a pin while the rest move. */
static kot_code place_whole(kot_ctx *ctx, kot_moving_batch *batch, const known_populations *known,
                            kot_placing *placing) {
  size_t d = batch->cells.points.cols;
  bool *ignored = kot_alloc(ctx, d, sizeof *ignored);
  TRY(ctx->code);
  for (size_t c = 0; c < d; c++)
    ignored[c] =
        batch->blank[c] || isfinite(AT(batch->pins, c, 0)) || isfinite(AT(batch->pins, c, 1));
  double reference_size = kot_sum(known->leading, known->populations.sizes);
  batch->doubt = pow(KOT_FEW_CELLS / fmin(batch->cells.size, reference_size), DOUBT_POWER);
  kot_placing_problem problem = {batch->populations,
                                 known->populations,
                                 batch->blank,
                                 {batch->offset, batch->slope},
                                 batch->doubt};
  TRY(kot_place_batch(ctx, problem, placing));
  return kot_refine_placing(ctx, (kot_line_problem){problem, &batch->cells, ignored, known->pieces},
                            placing);
}

static kot_code pair_batch(kot_ctx *ctx, kot_moving_batch *batch, const known_populations *known) {
  kot_arena mark = ctx->scratch;
  size_t count = batch->populations.means.rows;
  size_t d = batch->populations.means.cols;
  pairing job = {.sizes = batch->populations.sizes,
                 .known_sizes = known->populations.sizes,
                 .contacts = batch->contacts,
                 .paired = batch->paired,
                 .shifts = kot_new_matrix(ctx, count, d)};
  TRY(place_whole(ctx, batch, known, &job.placing));
  for (population_pair pair = next_pair(&job); isfinite(pair.distance); pair = next_pair(&job)) {
    take_partner(&job, pair);
    mark_partners(&job, pair.known, known);
    TRY(kot_poll(ctx));
  }
  follow_guides(&job);
  batch->lone = job.count > 0 && job.placing.apart == 0 && job.placing.move > KOT_DISTINCT;
  for (size_t c = 0; job.count > 0 && c < d; c++) {
    double offset = job.placing.centre[c] * job.placing.unit[c];
    batch->unmoved[c] = batch->offset[c] - offset;
    batch->offset[c] = offset;
    batch->unscaled[c] = batch->blank[c] ? 0 : batch->slope[c] / job.placing.slope[c] - 1;
    batch->slope[c] = job.placing.slope[c];
    kot_multiply(count, job.placing.unit[c], kot_column(job.shifts, c),
                 &AT(batch->coefficients, KOT_FIRST_POPULATION, c));
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

/* With room for `most` components, but none yet. */
static kot_mixture empty_mixture(kot_ctx *ctx, size_t most, size_t d) {
  kot_mixture mixture = kot_new_mixture(ctx, most, d);
  mixture.means.rows = mixture.variances.rows = 0;
  return mixture;
}

/* Where pieces crowd each other, their shares could explain any line. So a population has at most
 * one for each column. */
static kot_code add_known_pieces(kot_ctx *ctx, const kot_moving_batch *reference, int seed,
                                 kot_mixture *all) {
  kot_arena mark = ctx->scratch;
  kot_powers cells;
  TRY(kot_new_powers(ctx, reference->cells.points, reference->cells.counts, &cells));
  size_t d = reference->cells.points.cols;
  size_t room = kot_min(reference->chances.cols * d, MOST_KNOWN_PIECES);
  size_t count = kot_min(kot_max(cells.powers.rows / ROWS_A_KNOWN_PIECE, 1), room);
  kot_rng rng = kot_rng_stream(seed, KOT_STREAM_PURSUIT);
  kot_mixture pieces;
  TRY(kot_fit_mixture(ctx, cells, count, &rng, &pieces));
  for (size_t k = 0; k < count; k++)
    add_component(reference, pieces, k, true, all);
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_pair_batches(kot_ctx *ctx, kot_moving_batch *batches, const size_t *order,
                          size_t count, int seed) {
  kot_arena mark = ctx->scratch;
  size_t d = batches[0].cells.points.cols;
  size_t most = 0;
  for (size_t b = 0; b < count; b++)
    most += batches[b].populations.means.rows;
  known_populations known = {
      empty_mixture(ctx, most, d), empty_mixture(ctx, most + MOST_KNOWN_PIECES, d),
      batches[order[0]].populations.means.rows, kot_alloc(ctx, most, sizeof(double *))};
  TRY(ctx->code);
  TRY(add_known_pieces(ctx, &batches[order[0]], seed, &known.pieces));
  for (size_t turn = 0; turn < count; turn++) {
    if (turn > 0)
      TRY(pair_batch(ctx, &batches[order[turn]], &known));
    add_unpaired(&batches[order[turn]], &known);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
