# The default call on the reference BLAS and LAPACK, which R for Windows ships with.
function(bench) {
  folders <- c(file.path(bench$folders, c("blas", "lapack")), R.home("lib"))
  reference <- c(R_LD_LIBRARY_PATH = paste(folders, collapse = ":"))
  grid <- merge(bench$calls[1:2, ], data.frame(data = c("clustered", "smooth")))
  table <- bench$over(grid, function(call, n, d, data) {
    plain <- bench$timed(call, data, n, d, variables = reference)
    stopifnot(startsWith(plain$blas, folders[1]))
    usual <- bench$timed(call, data, n, d)
    list(seconds = plain$seconds, "over OpenBLAS" = plain$seconds / usual$seconds)
  })
  bench$table("The default call on the reference BLAS.", table)
}
