#include "solvers/simplex/basis.h"

/* The cycle that an entering arc closes. */
typedef struct {
  kot_node apex;
  kot_node leaving; /* the lower end of the arc that leaves */
  bool above_source;
  int64_t flow;
} basis_cycle;

static void link_nodes(kot_basis *basis, kot_node first, kot_node second) {
  basis->next[first] = second;
  basis->previous[second] = first;
}

kot_code kot_basis_open(kot_ctx *ctx, size_t sources, size_t sinks, kot_basis *basis) {
  size_t nodes = sources + sinks + 1;
  kot_node root = (kot_node)(nodes - 1);
  kot_node *links = kot_alloc(ctx, 5 * nodes, sizeof(kot_node));
  int64_t *flow = kot_alloc(ctx, nodes, sizeof(int64_t));
  double *potential = kot_new_vector(ctx, nodes);
  TRY(ctx->code);
  *basis = (kot_basis){.sources = (kot_node)sources,
                       .root = root,
                       .parent = links,
                       .next = links + nodes,
                       .previous = links + 2 * nodes,
                       .last = links + 3 * nodes,
                       .size = links + 4 * nodes,
                       .flow = flow,
                       .potential = potential};
  for (kot_node node = 0; node <= root; node++) {
    basis->parent[node] = root;
    basis->last[node] = node;
    basis->size[node] = 1;
    link_nodes(basis, node, node < root ? node + 1 : 0);
  }
  basis->last[root] = root - 1;
  basis->size[root] = root + 1;
  return KOT_OK;
}

/* Cunningham's rule: of the arcs that run dry first, the last one met on the way from the apex down
 * to the source, along the entering arc, and up from the sink. */
static basis_cycle find_cycle(const kot_basis *basis, kot_arc arc) {
  basis_cycle down = {.above_source = true, .flow = INT64_MAX};
  basis_cycle up = {.above_source = false, .flow = INT64_MAX};
  kot_node left = arc.source;
  kot_node right = arc.sink;
  while (left != right) {
    if (basis->size[left] < basis->size[right]) {
      if (left < basis->sources && basis->flow[left] < down.flow) {
        down.flow = basis->flow[left];
        down.leaving = left;
      }
      left = basis->parent[left];
    } else {
      if (right >= basis->sources && basis->flow[right] <= up.flow) {
        up.flow = basis->flow[right];
        up.leaving = right;
      }
      right = basis->parent[right];
    }
  }
  down.apex = up.apex = left;
  return up.flow <= down.flow ? up : down;
}

static void push_upwards(kot_basis *basis, kot_node from, kot_node apex, int64_t flow) {
  for (kot_node node = from; node != apex; node = basis->parent[node])
    basis->flow[node] += node < basis->sources ? flow : -flow;
}

/* Shifts the potentials of a subtree against the rest, by visiting the smaller of the two. */
static void shift_subtree(kot_basis *basis, kot_node top, double shift) {
  kot_node count = basis->size[top];
  kot_node node = top;
  if (count > basis->root / 2) {
    count = basis->root + 1 - count;
    node = basis->next[basis->last[top]];
    shift = -shift;
  }
  for (; count > 0; count--, node = basis->next[node])
    basis->potential[node] += shift;
}

/* Subtrees around `node` that ended at `old_last` now end at `new_last`. */
static void replace_last(kot_basis *basis, kot_node node, kot_node old_last, kot_node new_last) {
  for (; basis->last[node] == old_last; node = basis->parent[node])
    basis->last[node] = new_last; /* the root is its own parent, and stops the loop here */
}

static void detach_subtree(kot_basis *basis, kot_node top, kot_node apex) {
  kot_node before = basis->previous[top];
  link_nodes(basis, before, basis->next[basis->last[top]]);
  replace_last(basis, basis->parent[top], basis->last[top], before);
  for (kot_node node = basis->parent[top]; node != apex; node = basis->parent[node])
    basis->size[node] -= basis->size[top];
}

/* Makes `bottom` the top of the detached subtree of `top`, by reversing the path between them. In
 * the new order each node of that path follows its old child, and brings along what came before and
 * after that child's subtree. */
static void reverse_path(kot_basis *basis, kot_node bottom, kot_node top) {
  kot_node total = basis->size[top];
  kot_node child = bottom;
  kot_node node = basis->parent[child];
  kot_node child_size = basis->size[child];
  int64_t child_flow = basis->flow[child];
  kot_node tail = basis->last[child];
  kot_node before = basis->previous[child];
  kot_node after = basis->next[tail];
  while (child != top) {
    kot_node before_node = basis->previous[node];
    link_nodes(basis, tail, node);
    tail = before;
    before = before_node;
    if (basis->last[node] != basis->last[child]) {
      link_nodes(basis, tail, after);
      tail = basis->last[node];
      after = basis->next[tail];
    }
    kot_node above = basis->parent[node];
    kot_node size = basis->size[node];
    int64_t flow = basis->flow[node];
    basis->parent[node] = child;
    basis->size[node] = total - child_size;
    basis->flow[node] = child_flow;
    child = node;
    child_size = size;
    child_flow = flow;
    node = above;
  }
  for (node = top; node != bottom; node = basis->parent[node])
    basis->last[node] = tail;
  basis->last[bottom] = tail;
  basis->size[bottom] = total;
}

static void attach_subtree(kot_basis *basis, kot_node top, kot_node parent, kot_node apex) {
  basis->parent[top] = parent;
  link_nodes(basis, basis->last[top], basis->next[parent]);
  link_nodes(basis, parent, top);
  replace_last(basis, parent, parent, basis->last[top]);
  for (kot_node node = parent; node != apex; node = basis->parent[node])
    basis->size[node] += basis->size[top];
}

void kot_basis_pivot(kot_basis *basis, kot_arc arc) {
  basis_cycle cycle = find_cycle(basis, arc);
  if (cycle.flow > 0) {
    push_upwards(basis, arc.source, cycle.apex, -cycle.flow);
    push_upwards(basis, arc.sink, cycle.apex, cycle.flow);
  }
  double reduced = kot_reduced_cost(basis, arc);
  kot_node moved = cycle.above_source ? arc.source : arc.sink;
  kot_node fixed = cycle.above_source ? arc.sink : arc.source;
  shift_subtree(basis, cycle.leaving, cycle.above_source ? reduced : -reduced);
  detach_subtree(basis, cycle.leaving, cycle.apex);
  reverse_path(basis, moved, cycle.leaving);
  attach_subtree(basis, moved, fixed, cycle.apex);
  basis->flow[moved] = cycle.flow;
}
