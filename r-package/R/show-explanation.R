#' Print or plot the columns that moved
#'
#' Both list the columns by their share of the cost, largest first. The plot stacks the three parts
#' of each, and writes any adjusted p-values beside them, in bold up to 0.05.
#'
#' @param x A result of [kot_explain()], or some of its rows.
#' @param max_columns The most columns to show.
#' @param digits The significant digits of the largest cost.
#' @param ... For `plot()`, graphical parameters such as `main` or `xlim`.
#' @param col Colours for `location`, `scale` and `shape`.
#' @return `x`, invisibly.
#' @examples
#' explanation <- kot_explain(kot_gaussian(iris[51:100, 1:4], iris[101:150, 1:4]))
#' print(explanation, max_columns = 2)
#' plot(explanation, main = "From versicolor to virginica")
#' @export
plot.kot_explanation <- function(x, max_columns = 20, ..., col = NULL) {
  shown <- columns_to_draw(x, max_columns, "x")
  colours <- with_colours(plot_colours[1:3], col)
  at <- rev(seq_len(nrow(shown)))
  ends <- cbind(0, matrix(apply(shown[explained_parts], 1, cumsum), ncol = 3, byrow = TRUE))
  tested <- "p_adjusted" %in% names(shown)
  widest <- max(graphics::strwidth(bar_names(shown), "inches")) / graphics::par("csi")
  room <- graphics::par("fin")[1] / graphics::par("csi") / 3
  before <- graphics::par(mar = c(4, min(widest, room) + 1.5, 2.5, if (tested) 5.5 else 1))
  on.exit(graphics::par(before))
  extent <- if (any(ends != 0)) ends else 0:1
  open_panel(extent, with_headroom(c(0.5, nrow(shown) + 0.5), 0.12), list(...),
    xlab = cost_axis_label, ylab = "", yaxt = "n",
    main = if (nrow(shown) < nrow(x)) sprintf("The largest %d of %s", nrow(shown), count_of(x))
  )
  graphics::rect(ends[, -4], at - 0.35, ends[, -1], at + 0.35,
    col = rep(colours, each = nrow(shown)), border = NA
  )
  graphics::abline(v = 0, col = "grey50")
  # axis() would leave out labels that touch.
  size <- min(1, diff(graphics::grconvertY(0:1, to = "inches")) / graphics::par("csi") * 1.2)
  beside <- function(text, side, ..., place = at) {
    graphics::mtext(text, side, 0.5, at = place, las = 1, cex = size * graphics::par("cex"), ...)
  }
  beside(bar_names(shown), 2)
  if (tested) {
    beside(sprintf("%.2g", shown$p_adjusted), 4, font = ifelse(shown$p_adjusted <= 0.05, 2, 1))
    beside("adjusted p", 4, place = graphics::par("usr")[4], padj = 1, font = 3)
  }
  top_legend(explained_parts, fill = colours, border = NA)
  invisible(x)
}

#' @rdname plot.kot_explanation
#' @export
print.kot_explanation <- function(x, max_columns = 20, digits = 3, ...) {
  if (!is_whole_explanation(x)) {
    return(NextMethod())
  }
  cat(sprintf("A cost of %.*g in %s, largest share first\n", digits + 1, sum(x$cost), count_of(x)))
  shown <- largest_shares(x, max_columns)
  costs <- c("cost", explained_parts)
  largest <- max(abs(shown$cost), .Machine$double.xmin)
  shown[costs] <- round(shown[costs], digits - 1 - floor(log10(largest)))
  print(shown, digits = digits, row.names = FALSE)
  if (nrow(shown) < nrow(x)) {
    cat(sprintf("and %d more, which as.data.frame() shows\n", nrow(x) - nrow(shown)))
  }
  test <- attr(x, "test")
  if (!is.null(test)) {
    cat(sprintf(
      "p-values from %s of the %s; the least possible is %.3g\n",
      if (test$enumerated) {
        sprintf("all %d arrangements", test$permutations + 1)
      } else {
        sprintf("%d permutations", test$permutations)
      },
      paste(c(test$permuted, test$adjustment), collapse = ", "), test$least_p
    ))
  }
  invisible(x)
}

count_of <- function(x) {
  groups <- length(unique(x[["by"]]))
  columns <- if (groups > 0) length(unique(x$column)) else nrow(x)
  paste(c(
    columns, ngettext(columns, "column", "columns"),
    if (groups > 0) c("by", groups, ngettext(groups, "group", "groups"))
  ), collapse = " ")
}

# With groups, a bar says which way its column moved.
bar_names <- function(shown) {
  if (is.null(shown[["by"]]) || is.null(shown[["shift"]])) {
    return(as.character(shown$column))
  }
  sprintf("%s in %s (%+.2g)", shown$column, shown$by, shown$shift)
}

# Picking rows or columns keeps the class.
is_whole_explanation <- function(x) {
  nrow(x) > 0 && all(c("column", "cost", explained_parts) %in% names(x)) && !anyNA(x$cost)
}

# The bars are in the cost's own units, and are not fractions of it.
cost_axis_label <- "Contribution to the cost"

columns_to_draw <- function(x, most, name) {
  if (!is_whole_explanation(x)) {
    refuse("input", "`%s` needs rows, and the columns that kot_explain() gave it", name)
  }
  largest_shares(x, most)
}

largest_shares <- function(x, most) {
  as.data.frame(x)[utils::head(order(-abs(x$cost)), check_count(most, "max_columns")), ]
}
