# Lets callr's children and forked workers both be reaped in one process.
Sys.setenv(PROCESSX_NOTIFY_OLD_SIGCHLD = "true")

library(testthat)
library(kernelot)

test_check("kernelot", stop_on_warning = TRUE)
