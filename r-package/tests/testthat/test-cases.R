# The reference problems are in the project's tests/cases, outside the package.
folder <- Sys.getenv("KERNELOT_CASES")

test_that("the reference problems give their known cost, map and potential", {
  skip_if(folder == "", "KERNELOT_CASES is not set")
  cases <- read.csv(file.path(folder, "cases.csv"))
  expect_gte(nrow(cases), 8)
  for (case in split(cases, cases$name)) {
    read <- function(name) {
      path <- file.path(folder, case$name, paste0(name, ".csv"))
      if (file.exists(path)) unname(as.matrix(read.csv(path, header = FALSE)))
    }
    fit <- hushed(kot_solve(read("x"), read("y"), read("x_weights"), read("y_weights"),
      case$kernel, case$bandwidth, case$lambda1, case$lambda2,
      fill = list(x = read("fill_x"), y = read("fill_y")), precondition = "none"
    ))
    map_error <- hushed(kot_map(fit, read("query"))) - read("map")
    potential_error <- hushed(kot_potential(fit, read("query"))) - read("potential")
    expect_true(fit$converged, label = case$name)
    expect_lte(abs(fit$cost / case$cost - 1), case$cost_rtol, label = case$name)
    expect_lte(max(abs(map_error), abs(potential_error)), case$map_atol, label = case$name)
  }
})
