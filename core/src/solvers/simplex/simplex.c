/* Rounds of pricing every arc alternate with pivots on the shortlist that pricing leaves, so memory
 * is linear in the number of points. On a line, sorting solves the problem. */
#include "solvers/simplex/simplex.h"

#include "samples/order.h"
#include "solvers/simplex/coarse.h"
#include "solvers/simplex/shortlist.h"

#include <math.h>
#include <string.h>

/* Pivots leave rounding errors in the potentials, in proportion to the largest change. A round
 * ignores gains below this share of it, and the next starts from fresh potentials. */
static const double ROUND_RESOLUTION = 1e-9;
/* Arcs and nodes visited between polls: some tens of milliseconds. */
static const size_t PIVOT_POLL_WORK = 50000000;

static kot_code sort_side(kot_ctx *ctx, const kot_network_side *side, kot_placed *order) {
  size_t n = side->cloud.points.rows;
  for (size_t i = 0; i < n; i++)
    order[i] = (kot_placed){AT(side->cloud.points, i, 0), side->first + i};
  return kot_sort_placed(ctx, order, n);
}

/* The north-west corner rule along the first coordinate, for the given mass at each node. On a
 * line the plan and its duals are optimal. */
static kot_code match_in_order(kot_ctx *ctx, const kot_network *network, const int64_t *mass,
                               kot_matching *matching) {
  size_t n = network->y.first;
  size_t nodes = network->points.cols;
  kot_placed *order = kot_alloc(ctx, nodes, sizeof(kot_placed));
  TRY(ctx->code);
  TRY(kot_poll(ctx));
  TRY(sort_side(ctx, &network->x, order));
  TRY(sort_side(ctx, &network->y, order + n));
  int64_t supply = 0;
  int64_t demand = mass[order[n].index];
  bool new_source = true;
  for (size_t i = 0, j = n; i < n;) {
    size_t source = order[i].index;
    size_t sink = order[j].index;
    double cost = kot_square(AT(network->points, 0, source) - AT(network->points, 0, sink)) / 2;
    if (new_source) {
      supply = mass[source];
      matching->dual_x[source] = cost - matching->dual_y[sink - n];
    } else {
      demand = mass[sink];
      matching->dual_y[sink - n] = cost - matching->dual_x[source];
    }
    int64_t flow = supply < demand ? supply : demand;
    kot_network_record(network, source, sink, flow, matching);
    supply -= flow;
    demand -= flow;
    new_source = demand > 0 || j + 1 == nodes;
    i += new_source;
    j += !new_source;
  }
  return KOT_OK;
}

static bool must_stop(kot_ctx *ctx, int max_iter, bool timed, kot_matching *matching) {
  if (matching->iterations >= max_iter)
    matching->status = KOT_STATUS_MAX_ITER;
  else if (timed && kot_out_of_time(ctx))
    matching->status = KOT_STATUS_MAX_TIME;
  return matching->status != KOT_STATUS_CONVERGED;
}

/* Block search: pivots on the best arc of each block, until a whole lap finds none. */
static kot_code pivot_on_list(kot_ctx *ctx, kot_basis *basis, const kot_shortlist *list,
                              int max_iter, bool timed, kot_matching *matching) {
  size_t block = (size_t)ceil(sqrt((double)list->count) / 2);
  double threshold = -list->noise;
  size_t work = 0;
  for (size_t first = 0, idle = 0; idle < list->count && matching->iterations < max_iter;) {
    size_t end = kot_min(first + block, list->count);
    size_t best = end;
    double least = threshold;
    for (size_t k = first; k < end; k++) {
      double reduced = kot_reduced_cost(basis, list->arcs[k]);
      best = reduced < least ? k : best;
      least = reduced < least ? reduced : least;
    }
    idle += end - first;
    work += block;
    first = end < list->count ? end : 0;
    if (best < end) {
      kot_basis_pivot(basis, list->arcs[best]);
      matching->iterations++;
      threshold = fmin(threshold, ROUND_RESOLUTION * least);
      idle = 0;
      work += basis->root;
    }
    if (work > PIVOT_POLL_WORK) {
      work = 0;
      TRY(kot_poll(ctx));
      if (timed && kot_out_of_time(ctx))
        break;
    }
  }
  return KOT_OK;
}

/* Mass that an early stop left on the root's arcs is matched in order. */
static kot_code read_plan(kot_ctx *ctx, const kot_network *network, kot_basis *basis,
                          kot_matching *matching) {
  bool complete = true;
  for (kot_node node = 0; node < basis->root; node++) {
    kot_node parent = basis->parent[node];
    if (parent != basis->root) {
      kot_network_record(network, kot_min(node, parent), kot_max(node, parent), basis->flow[node],
                         matching);
      basis->flow[node] = 0;
    }
    complete = complete && basis->flow[node] == 0;
  }
  return complete ? KOT_OK : match_in_order(ctx, network, basis->flow, matching);
}

/* Writes one dual a node where a guess pays, and otherwise leaves `duals` alone. */
static kot_code guess_duals(kot_ctx *ctx, const kot_network *network, int max_iter, bool timed,
                            double *duals) {
  if (!kot_coarsening_pays(network))
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  kot_cloud x;
  kot_cloud y;
  kot_matching coarse;
  TRY(kot_coarsen_side(ctx, network, &network->x, &x));
  TRY(kot_coarsen_side(ctx, network, &network->y, &y));
  TRY(kot_exact_matching(ctx, x, y, max_iter, timed, &coarse));
  if (coarse.status == KOT_STATUS_CONVERGED) {
    TRY(kot_lift_side(ctx, network, &network->x, y.points, coarse.dual_y, duals));
    TRY(kot_lift_side(ctx, network, &network->y, x.points, coarse.dual_x, duals));
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code match_by_simplex(kot_ctx *ctx, const kot_network *network, int max_iter, bool timed,
                                 kot_matching *matching) {
  size_t n = network->y.first;
  size_t m = network->points.cols - n;
  kot_basis basis;
  kot_shortlist list;
  TRY(kot_basis_open(ctx, n, m, &basis));
  double *guess = kot_new_vector(ctx, n + m);
  TRY(ctx->code);
  TRY(guess_duals(ctx, network, max_iter, timed, guess));
  TRY(kot_shortlist_open(ctx, network->points, n, guess, &list));
  memcpy(basis.flow, network->units, (n + m) * sizeof(int64_t));
  for (;;) {
    TRY(kot_poll(ctx));
    kot_shortlist_rebase(&list, &basis);
    TRY(kot_shortlist_fill(ctx, &list, n, timed));
    if (list.optimal || must_stop(ctx, max_iter, timed, matching))
      break;
    TRY(pivot_on_list(ctx, &basis, &list, max_iter, timed, matching));
  }
  TRY(read_plan(ctx, network, &basis, matching));
  /* Relative to one node, so that what all share cancels before it is rounded. */
  for (size_t i = 0; i < n; i++)
    matching->dual_x[i] = (list.high[i] - list.high[n]) + (list.low[i] - list.low[n]);
  for (size_t j = 0; j < m; j++)
    matching->dual_y[j] = (list.high[n] - list.high[n + j]) + (list.low[n] - list.low[n + j]);
  return KOT_OK;
}

kot_code kot_exact_matching(kot_ctx *ctx, kot_cloud x, kot_cloud y, int max_iter, bool timed,
                            kot_matching *matching) {
  size_t n = x.points.rows;
  size_t m = y.points.rows;
  size_t d = x.points.cols;
  /* A node's coordinates, and 14 doubles for its place in the tree, the order and the plan. */
  double doubles = (double)(n + m) * (double)(d + 14) + (d > 1 ? kot_shortlist_doubles(n, m) : 0);
  TRY(kot_require_memory(ctx, doubles, "the exact plan between `x` and `y`"));
  *matching = (kot_matching){.status = KOT_STATUS_CONVERGED};
  matching->from = kot_new_indices(ctx, n + m);
  matching->to = kot_new_indices(ctx, n + m);
  matching->mass = kot_new_vector(ctx, n + m);
  matching->dual_x = kot_new_vector(ctx, n);
  matching->dual_y = kot_new_vector(ctx, m);
  kot_arena mark = ctx->scratch;
  kot_network network;
  TRY(kot_network_open(ctx, x, y, &network));
  TRY(d == 1 ? match_in_order(ctx, &network, network.units, matching)
             : match_by_simplex(ctx, &network, max_iter, timed, matching));
  kot_network_restore_duals(&network, matching);
  kot_release(ctx, mark);
  return KOT_OK;
}
