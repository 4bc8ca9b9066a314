#include "solvers/simplex/network.h"

#include "samples/order.h"

#include <float.h>
#include <math.h>

/* Of the largest distance. A row any farther out would lose, in rounding its large costs, the
 * differences between its partners. */
static const double LEAST_RELATIVE_SCALE = 1e-6;

static void locate_side(kot_network_side *side, kot_placed *scratch) {
  kot_mat points = side->cloud.points;
  for (size_t k = 0; k < points.cols; k++) {
    for (size_t i = 0; i < points.rows; i++)
      scratch[i].position = AT(points, i, k);
    side->centre[k] = kot_select(scratch, points.rows, (points.rows - 1) / 2);
  }
  size_t count = 0;
  for (size_t i = 0; i < points.rows; i++) {
    double distance = 0;
    for (size_t k = 0; k < points.cols; k++)
      distance += fabs(AT(points, i, k) - side->centre[k]);
    side->reach = fmax(side->reach, distance);
    if (distance > 0)
      scratch[count++].position = distance;
  }
  if (count > 0)
    side->scale =
        fmax(kot_select(scratch, count, (count - 1) / 2), LEAST_RELATIVE_SCALE * side->reach);
}

/* Powers of two divide exactly. Clouds of about one size, in their bulk or in all, get the same, so
 * that close pairs of points stay close. */
static void round_scales(kot_network_side *x, kot_network_side *y) {
  double spread_x = x->scale > 0 ? x->scale : y->scale > 0 ? y->scale : 1;
  double spread_y = y->scale > 0 ? y->scale : spread_x;
  int exponent = ilogb(spread_x);
  x->scale = fmax(ldexp(1, exponent), DBL_MIN);
  if (x->reach > 2 * y->reach || y->reach > 2 * x->reach)
    exponent += (int)lround(log2(spread_y) - log2(spread_x));
  y->scale = fmax(ldexp(1, exponent), DBL_MIN);
}

/* Equal weights get equal units, so that their ties stay exact. */
static void quantise_weights(kot_cloud cloud, int64_t total, int64_t *units) {
  size_t n = cloud.points.rows;
  size_t heaviest = 0;
  bool equal = true;
  for (size_t i = 1; i < n; i++) {
    equal = equal && cloud.weights[i] == cloud.weights[0];
    heaviest = cloud.weights[i] > cloud.weights[heaviest] ? i : heaviest;
  }
  int64_t left = total;
  for (size_t i = 0; i < n; i++) {
    units[i] = equal ? total / (int64_t)n : (int64_t)fmax(1, cloud.weights[i] * (double)total);
    left -= units[i];
  }
  units[heaviest] += left;
}

static void place_side(const kot_network *network, const kot_network_side *side) {
  kot_mat points = side->cloud.points;
  for (size_t i = 0; i < points.rows; i++)
    for (size_t k = 0; k < points.cols; k++)
      AT(network->points, k, side->first + i) = (AT(points, i, k) - side->centre[k]) / side->scale;
  quantise_weights(side->cloud, network->total, network->units + side->first);
}

kot_code kot_network_open(kot_ctx *ctx, kot_cloud x, kot_cloud y, kot_network *network) {
  size_t d = x.points.cols;
  size_t nodes = x.points.rows + y.points.rows;
  int64_t pairs = (int64_t)x.points.rows * (int64_t)y.points.rows;
  *network = (kot_network){.x = {.cloud = x},
                           .y = {.cloud = y, .first = x.points.rows},
                           .total = (INT64_C(1) << 61) / pairs * pairs};
  network->x.centre = kot_new_vector(ctx, d);
  network->y.centre = kot_new_vector(ctx, d);
  network->points = kot_new_matrix(ctx, d, nodes);
  network->units = kot_alloc(ctx, nodes, sizeof(int64_t));
  kot_placed *scratch = kot_alloc(ctx, kot_max(x.points.rows, y.points.rows), sizeof(kot_placed));
  TRY(ctx->code);
  locate_side(&network->x, scratch);
  locate_side(&network->y, scratch);
  round_scales(&network->x, &network->y);
  place_side(network, &network->x);
  place_side(network, &network->y);
  return KOT_OK;
}

void kot_network_record(const kot_network *network, size_t source, size_t sink, int64_t flow,
                        kot_matching *matching) {
  double mass = (double)flow / (double)network->total;
  double lighter = fmin((double)network->units[source], (double)network->units[sink]);
  if (mass < 16 * DBL_EPSILON && (double)flow < 1e-8 * lighter)
    return; /* what is left when weights that should cancel were rounded */
  size_t to = sink - network->y.first;
  matching->from[matching->count] = source;
  matching->to[matching->count] = to;
  matching->mass[matching->count++] = mass;
  matching->cost +=
      mass * kot_row_distance2(network->x.cloud.points, source, network->y.cloud.points, to) / 2;
}

/* With p and q the centred points, s and t their scales, and e the difference of the centres,
 * |x - y|^2 = s t |p/s - q/t|^2 + (1 - t/s) |p|^2 + (1 - s/t) |q|^2 + 2 e'(p - q) + |e|^2. */
static double restore_side(const kot_network *network, const kot_network_side *own,
                           const kot_network_side *other, double *duals) {
  size_t n = own->cloud.points.rows;
  for (size_t i = 0; i < n; i++) {
    duals[i] *= own->scale * other->scale;
    for (size_t k = 0; k < network->points.rows; k++) {
      double scaled = AT(network->points, k, own->first + i);
      double offset = own->centre[k] - other->centre[k];
      duals[i] += scaled * own->scale * (scaled * (own->scale - other->scale) / 2 + offset) +
                  offset * offset / 4;
    }
  }
  return kot_dot(n, own->cloud.weights, duals);
}

void kot_network_restore_duals(const kot_network *network, kot_matching *matching) {
  double excess = (restore_side(network, &network->x, &network->y, matching->dual_x) -
                   restore_side(network, &network->y, &network->x, matching->dual_y)) /
                  2;
  for (size_t i = 0; i < network->x.cloud.points.rows; i++)
    matching->dual_x[i] -= excess;
  for (size_t j = 0; j < network->y.cloud.points.rows; j++)
    matching->dual_y[j] += excess;
}
