# The largest usual calls at ten times their points.
function(bench) {
  table <- bench$over(bench$calls[3:5, ], function(call, n, d) {
    usual <- bench$timed(call, "clustered", n, d)
    large <- bench$timed(call, "clustered", 10 * n, d)
    list(
      "seconds at 10 n" = large$seconds, "over n" = large$seconds / usual$seconds,
      "peak MB at 10 n" = large[["peak MB"]]
    )
  })
  bench$table("Clustered data at ten times the size.", table)
}
