# Each call on two threads and on one.
function(bench) {
  grid <- merge(bench$calls, data.frame(data = c("clustered", "smooth")))
  table <- bench$over(grid, function(call, n, d, data) {
    two <- bench$timed(call, data, n, d)
    one <- bench$timed(call, data, n, d, threads = 1)
    c(two[c("seconds", "product", "peak MB")], "over 1 thread" = one$seconds / two$seconds)
  })
  # The system can leave both of the BLAS's threads on one core, so the best product is the unit.
  table$product <- table$seconds / min(table$product)
  names(table)[names(table) == "product"] <- "products"
  bench$table("Whole calls with their defaults. A product is of two 1000 x 1000 matrices.", table)
}
