# The paper's second timing figure: the residual against time at d = 10, until 1e-8 or a time cap.
function(bench) {
  methods <- c(ssn = "ssn", "ssn as published" = "ssn", extragradient = "eg")
  grid <- expand.grid(
    method = names(methods), n = bench$size(c(50, 100, 200, 500, 1000, 2000), c(10, 20, 30, 40)),
    stringsAsFactors = FALSE
  )
  history <- bench$over(grid, function(method, n) {
    control <- list(
      residual_tol = 1e-8, record_time = TRUE, published = method == "ssn as published"
    )
    fit <- bench$solve(bench$problem(n, 10, sobol = TRUE),
      method = methods[[method]], tol = 1e-12, max_time = n / 100, control = control, repeats = 1
    )
    fit$history[c("iteration", "seconds", "residual")]
  })
  last <- history[!duplicated(history[c("n", "method")], fromLast = TRUE), ]
  bench$table("The last iteration at d = 10, with a cap of n / 100 seconds.", last)
  points <- data.frame(
    panel = paste("n =", history$n), method = history$method, x = history$seconds,
    y = pmax(history$residual, 1e-16), done = TRUE
  )
  bench$figure("ssn-extragradient", points, "seconds", "residual", "l")
}
