# Fails on any finding of R CMD check, whose own exit status lets warnings and notes pass.
# Usage: Rscript check_log.R 00check.log
log <- commandArgs(TRUE)[1]
findings <- tools::check_packages_in_dir_details(logs = log)
passed <- findings$Status %in% c("OK", "NONE", "Note_to_CRAN_maintainers")
if (!all(passed)) print(findings[!passed, ])
quit(status = as.integer(!all(passed) || !any(startsWith(readLines(log), "Status:"))))
