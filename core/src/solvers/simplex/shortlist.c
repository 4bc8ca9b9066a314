#include "solvers/simplex/shortlist.h"

#include "support/blas.h"

#include <float.h>
#include <math.h>

/* Longer lists need fewer rounds of pricing, but make each pivot's search longer. */
enum { LIST_WIDTH = 16 };
/* Nodes whose inner products one BLAS call forms. */
enum { PRICING_BLOCK = 32 };
/* What rounding can leave in a cost, and in a potential of twice the precision. */
static const double COST_NOISE = 1e-14;
static const double POTENTIAL_NOISE = 1e-28;
/* Some tens of milliseconds of pricing. */
static const double PRICING_POLL_WORK = 2e8;

typedef struct {
  size_t first, count;
} node_range;

static size_t listed_arcs(size_t sources, size_t sinks) {
  return sources * kot_min(sinks, LIST_WIDTH) + sinks * kot_min(sources, LIST_WIDTH);
}

static size_t product_entries(size_t sources, size_t sinks) {
  return kot_max(sources, sinks) * kot_min(kot_min(sources, sinks), PRICING_BLOCK);
}

double kot_shortlist_doubles(size_t sources, size_t sinks) {
  return 2 * (double)listed_arcs(sources, sinks) + (double)product_entries(sources, sinks) +
         4 * (double)(sources + sinks);
}

kot_code kot_shortlist_open(kot_ctx *ctx, kot_mat points, size_t sources, const double *guess,
                            kot_shortlist *list) {
  size_t nodes = points.cols;
  *list = (kot_shortlist){
      .points = points, .guess = guess, .count = listed_arcs(sources, nodes - sources)};
  list->high = kot_new_vector(ctx, nodes + 1);
  list->low = kot_new_vector(ctx, nodes + 1);
  list->half_norms = kot_new_vector(ctx, nodes);
  list->screen = kot_new_vector(ctx, nodes);
  list->arcs = kot_alloc(ctx, list->count, sizeof(kot_arc));
  list->products = kot_new_matrix(ctx, product_entries(sources, nodes - sources), 1);
  TRY(ctx->code);
  kot_column_dots(points, points, list->half_norms);
  for (size_t node = 0; node < nodes; node++) {
    list->half_norms[node] /= 2;
    /* An arc costs at most 4 of the largest half norm; the rest covers the guess and rounding. */
    list->penalty = fmax(list->penalty, 1 + 9 * list->half_norms[node] + 5 * fabs(guess[node]));
  }
  return KOT_OK;
}

static inline double arc_cost(const kot_shortlist *list, size_t source, size_t sink) {
  const double *from = kot_column(list->points, source);
  const double *to = kot_column(list->points, sink);
  double sum = 0;
  for (size_t k = 0; k < list->points.rows; k++)
    sum += kot_square(from[k] - to[k]);
  return sum / 2;
}

/* Knuth's two-sum: a + b less its rounded value. */
static inline double rounding_of_sum(double a, double b) {
  double sum = a + b;
  double part = sum - a;
  return (a - (sum - part)) + (b - part);
}

static inline kot_arc priced_arc(const kot_shortlist *list, size_t source, size_t sink) {
  double high = list->high[source] - list->high[sink];
  double low = rounding_of_sum(list->high[source], -list->high[sink]) +
               (list->low[source] - list->low[sink]);
  return (kot_arc){(kot_node)source, (kot_node)sink, (arc_cost(list, source, sink) - high) - low};
}

void kot_shortlist_rebase(kot_shortlist *list, kot_basis *basis) {
  double largest = 0;
  basis->potential[basis->root] = 0;
  for (kot_node node = basis->next[basis->root]; node != basis->root; node = basis->next[node]) {
    kot_node parent = basis->parent[node];
    double step = 0;
    if (node < basis->sources)
      step = parent == basis->root ? list->guess[node] : arc_cost(list, node, parent);
    else
      step = -(parent == basis->root ? list->guess[node] + list->penalty
                                     : arc_cost(list, parent, node));
    double high = list->high[parent] + step;
    double low = list->low[parent] + rounding_of_sum(list->high[parent], step);
    list->high[node] = high + low;
    list->low[node] = rounding_of_sum(high, low);
    basis->potential[node] = 0;
    largest = fmax(largest, fabs(high));
  }
  list->noise = POTENTIAL_NOISE * largest;
}

/* The reduced cost of an arc is at least screen[source] + screen[sink] - <source, sink>, whatever
 * the BLAS's rounding. Only arcs that pass this test are priced, so the BLAS decides nothing. */
static void set_screen(kot_shortlist *list, size_t sources) {
  double margin = 4 * DBL_EPSILON * (double)(list->points.rows + 4);
  for (size_t node = 0; node < list->points.cols; node++) {
    double dual = node < sources ? list->high[node] : -list->high[node];
    list->screen[node] =
        list->half_norms[node] - dual - margin * (list->half_norms[node] + fabs(dual));
  }
}

/* The first place in [from, to) that passes the screen, or `to`. */
static inline size_t next_screened(const double *screen, const double *products, size_t from,
                                   size_t to, double bound) {
  for (; from + 4 <= to; from += 4) {
    double least[2];
    for (size_t k = 0; k < 2; k++) {
      double first = screen[from + k] - products[from + k];
      double second = screen[from + k + 2] - products[from + k + 2];
      least[k] = first < second ? first : second;
    }
    if ((least[0] < least[1] ? least[0] : least[1]) <= bound)
      break;
  }
  while (from < to && screen[from] - products[from] > bound)
    from++;
  return from;
}

/* Writes the `width` cheapest arcs of a node, cheapest first. The scan begins at `start`, which
 * differs from node to node, so that tied nodes do not all list the same partners. */
static void list_cheapest(const kot_shortlist *list, size_t node, node_range others, size_t start,
                          const double *products, kot_arc *arcs) {
  size_t width = kot_min(others.count, LIST_WIDTH);
  double bound = list->filled ? -INFINITY : INFINITY;
  for (size_t k = 0; list->filled && k < width; k++) { /* the old list, at the new prices */
    double cost = priced_arc(list, arcs[k].source, arcs[k].sink).cost;
    bound = cost > bound ? cost : bound;
  }
  const double *screen = list->screen + others.first;
  size_t found = 0;
  for (size_t lap = 0; lap < 2; lap++) {
    size_t end = lap == 0 ? others.count : start;
    for (size_t j = lap == 0 ? start : 0; j < end; j++) {
      j = next_screened(screen, products, j, end, bound - list->screen[node]);
      if (j == end)
        break;
      size_t other = others.first + j;
      kot_arc arc = priced_arc(list, kot_min(node, other), kot_max(node, other));
      if (found == width ? arc.cost >= bound : arc.cost > bound)
        continue;
      size_t place = found < width ? found++ : width - 1;
      for (; place > 0 && arcs[place - 1].cost > arc.cost; place--)
        arcs[place] = arcs[place - 1];
      arcs[place] = arc;
      if (found == width)
        bound = arcs[width - 1].cost;
    }
  }
}

static kot_code list_side(kot_ctx *ctx, kot_shortlist *list, node_range own, node_range others,
                          kot_arc *arcs, bool timed) {
  size_t d = list->points.rows;
  size_t width = kot_min(others.count, LIST_WIDTH);
  double work = 0;
  for (size_t first = 0; first < own.count; first += PRICING_BLOCK) {
    kot_mat products =
        kot_view(list->products.data, others.count, kot_min(PRICING_BLOCK, own.count - first));
    kot_gemm(1, kot_block(list->points, 0, others.first, d, others.count), KOT_TRANSPOSED,
             kot_block(list->points, 0, own.first + first, d, products.cols), KOT_PLAIN, 0,
             products);
    for (size_t k = 0; k < products.cols; k++) {
      size_t i = first + k;
      size_t start = (size_t)((uint64_t)i * others.count / own.count);
      kot_arc *cheapest = arcs + i * width;
      list_cheapest(list, own.first + i, others, start, kot_column(products, k), cheapest);
      if (cheapest->cost <
          -list->noise - COST_NOISE * arc_cost(list, cheapest->source, cheapest->sink))
        list->optimal = false;
    }
    work += (double)products.cols * (double)(others.count + 200) * (double)(d + 10);
    if (work > PRICING_POLL_WORK) {
      work = 0;
      TRY(kot_poll(ctx));
      if (timed && kot_out_of_time(ctx)) {
        list->optimal = false;
        break;
      }
    }
  }
  return KOT_OK;
}

kot_code kot_shortlist_fill(kot_ctx *ctx, kot_shortlist *list, size_t sources, bool timed) {
  node_range from = {0, sources};
  node_range to = {sources, list->points.cols - sources};
  set_screen(list, sources);
  list->optimal = true;
  TRY(list_side(ctx, list, from, to, list->arcs, timed));
  if (!list->optimal)
    TRY(list_side(ctx, list, to, from, list->arcs + sources * kot_min(to.count, LIST_WIDTH),
                  timed));
  list->filled = true;
  return KOT_OK;
}
