library(testthat)
library(kernelot)

test_check("kernelot", stop_on_warning = TRUE)
