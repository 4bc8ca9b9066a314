# The level and power of kot_test() where the covariates decide much of both the group and the
# outcomes. A design gives the covariates, the log odds of treatment, and the outcomes without it.
survey <- function(table, outcomes, odds) {
  function(n) {
    rows <- table[sample(nrow(table), n), ]
    z <- rows[setdiff(names(rows), outcomes)]
    list(z = z, odds = odds(rows), values = scale(rows[outcomes]))
  }
}

designs <- list(
  factors = function(n) {
    z <- data.frame(site = gl(5, 1, n), sex = factor(rbinom(n, 1, 0.5)))
    level <- as.integer(z$site) - 3
    list(z = z, odds = level, values = level * (z$sex == 1) + exp(level / 3) * noise(n, 2))
  },
  bent = function(n) {
    z <- data.frame(age = rnorm(n))
    list(z = z, odds = 2 * z$age, values = z$age^2 + 2 * sin(2 * z$age) + noise(n, 2))
  },
  spread = function(n) {
    z <- data.frame(age = runif(n, -2, 2))
    list(z = z, odds = 1.5 * z$age, values = exp(z$age / 1.5) * noise(n, 2))
  },
  five = function(n) {
    z <- noise(n, 5)
    list(z = data.frame(z), odds = rowSums(z) * 0.7, values = rowSums(z) + z[, 1]^2 + noise(n, 2))
  },
  product = function(n) {
    z <- noise(n, 3)
    list(z = data.frame(z), odds = 1.5 * z[, 1] * z[, 2], values = z[, 1] * z[, 2] + noise(n, 2))
  },
  pupils = survey(
    as.data.frame(nlme::MathAchieve)[c("MathAch", "SES", "Minority")], "MathAch",
    function(rows) 2 * rows$SES - (rows$Minority == "Yes")
  )
)

function(bench) {
  times <- bench$size(200, 2)
  table <- bench$over(data.frame(design = names(designs)), function(design) {
    rejects <- function(effect, adjust) {
      study <- designs[[design]](300)
      treated <- runif(300) < plogis(study$odds)
      values <- study$values + effect * treated
      kot_test(values[!treated, ], values[treated, ], 39,
        n_fill = 20, given = if (adjust) list(x = study$z[!treated, ], y = study$z[treated, ])
      )$p.value <= 0.05
    }
    c(
      bench$mean_of(seq_len(times), function() c(level = rejects(0, TRUE))),
      bench$mean_of(seq_len(times / 4 + 1), function() {
        c(ignored = rejects(0, FALSE), power = rejects(0.5, TRUE))
      })
    )
  })
  bench$table("Rejections at 0.05 among 300 rows; the power is for a shift of 0.5", table)
}
