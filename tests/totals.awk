# Reads the log of a run of tests, prints its totals, and fails unless all is well.
# cmocka and Octave count tests, and testthat counts expectations.

function count_before(word,    i) {
  for (i = 2; i <= NF; i++)
    if (index($i, word) == 1) return $(i - 1)
  return 0
}

/^\[  PASSED  \] / { passed["C"] += count_before("test(s)") }
/^\[  FAILED  \] / { failed += count_before("test(s)") }
/^\[  SKIPPED \] / { skipped += count_before("test(s)") }

# testthat runs once, but may print this twice.
/^\[ FAIL [0-9]+ \| WARN / { r_failed = $3 + $6; r_skipped = $9; passed["R"] = $12 }

# tests/octave/run_tests.m, then pkg test.
/^[a-z_0-9]+ +[0-9]+ of +[0-9]+(  FAILED)?$/ {
  passed["Octave"] += $2
  failed += $4 > $2 ? $4 - $2 : $5 == "FAILED"
}
/^ +PASS +[0-9]+$/ { passed["Octave"] += $2 }
/^ +FAIL +[0-9]+$/ { failed += $2 }

/^make(\[[0-9]+\])?: \*\*\* / { errors = errors $0 "\n" }
/Exit status of the steps: [0-9]+$/ { succeeded = $NF == 0 }

END {
  printf "%s", errors
  split("C R Octave", suites)
  for (i = 1; i in suites; i++) {
    count = passed[suites[i]]
    printf "%s%s %d", i == 1 ? "Passed in " : ", ", suites[i], count
    total += count
    if (count == 0) succeeded = 0
  }
  # A crash, a failed build or a suite that never ran has no count of its own.
  failed += r_failed
  if (failed == 0 && !succeeded) failed = 1
  printf "\nTotal: %d passed, %d failed, %d skipped\n", total, failed, skipped + r_skipped
  exit failed > 0
}
