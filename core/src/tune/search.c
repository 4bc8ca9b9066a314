#include "tune/search.h"

#include "solver/solver.h"
#include "tune/rules.h"

kot_code kot_choose_settings(kot_ctx *ctx, const kot_cloud clouds[2], bool always, kot_fit *fit) {
  (void)always;
  kot_resolve_solver(&fit->settings);
  return kot_rules(ctx, clouds, &fit->settings);
}
