#' Images of points, with confidence intervals
#'
#' `predict()` is [kot_map()], and on request says how sure each image is.
#'
#' The fit is repeated on `n_resamples` pairs of random halves of both samples, by `unit` if it has
#' any. How far a half's image lies from the whole's measures both the noise and the smoothing. Each
#' interval is for one column of one point's image under the true map. It is not for that person's
#' own outcome, which may not follow the map. Intervals cover less often at a jump, far in a tail,
#' and for a baseline that cannot take the true map's shape. They take about `n_resamples` times as
#' long as the fit did.
#'
#' @inheritParams kot_map
#' @inheritParams kot_test
#' @inheritSection kernelot-package Many cores
#' @param object A fit from [kot_solve()] or a [baseline][kot_plugin()].
#' @param interval `"none"` or `"confidence"`.
#' @param level The confidence level of each interval.
#' @param n_resamples The number of random splits.
#' @param ... Must be empty.
#' @return As from [kot_map()]. With an interval and one outcome, a matrix with the columns `fit`,
#'   `lwr` and `upr`, as from [predict.lm()]. With more outcomes, an array of points by outcomes by
#'   those three.
#' @examples
#' fit <- kot_solve(len ~ supp | dose, ToothGrowth)
#' predict(fit, data.frame(len = c(13, 26), dose = c(0.5, 2)), interval = "confidence", seed = 1)
#' @export
predict.kot_fit <- function(object, newdata, direction = c("forward", "inverse"), t = 1, ...,
                            assay = NULL, reduction = NULL, given = NULL,
                            interval = c("none", "confidence"), level = 0.95, n_resamples = 20,
                            seed = NULL, progress = interactive()) {
  check_no_dots(setdiff(names(formals(predict.kot_fit)), c("object", "...")), ...)
  interval <- check_choice(interval, c("none", "confidence"), "interval")
  inverse <- check_choice(direction, c("forward", "inverse"), "direction") == "inverse"
  new <- rows_for(object, if (inverse) "y" else "x", newdata, given, new_source(assay, reduction))
  mapped <- mapped_rows(object, new, inverse, t)
  if (interval == "none") {
    return(mapped)
  }
  found <- refitted(object, level, n_resamples, seed, progress,
    newdata = new$points, covariates = new$given, inverse = inverse, t = t
  )
  labels <- list(rownames(mapped), colnames(mapped), c("fit", "lwr", "upr"))
  kept <- if (ncol(mapped) == 1) c(1, 3) else 1:3
  limits <- array(c(mapped, found$lower, found$upper), c(dim(mapped), 3)[kept], labels[kept])
  structure(limits, extrapolated = attr(mapped, "extrapolated"))
}

# list(estimate, lower, upper), for the question in `...`.
refitted <- function(fit, level, n_resamples, seed, progress, ...) {
  run_workflow(progress = progress, unit = "splits", job_for_fit(fit,
    level = check_level(level), repeats = check_count(n_resamples, "n_resamples", least = 2),
    seed = core_seed(seed), ...
  ))
}
