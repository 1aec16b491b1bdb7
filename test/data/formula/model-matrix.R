# Writes model-matrix.json, the expected values of formula.test.ts. Run it in this folder: Rscript model-matrix.R
set.seed(1)
n <- 40
d <- data.frame(
  id = rep(1:10, each = 4), t = rep(1:4, 10), y = round(rnorm(n), 1), x = sample(1:9, n, TRUE),
  z = round(rnorm(n), 1), f = sample(c("a", "b", "c"), n, TRUE), g = sample(c("u", "v"), n, TRUE)
)
formulas <- c(
  "x*z", "x:z + x + z", "f*g", "f + f:g", "f:g - 1", "0 + f + g", "x + f - 1", "x:f", "x + x:f", "f*x - x",
  "(x + z + g)^2", "x*z*g - x:z:g", "(x + z):f", "x:g + x:f", "-1 + x + 1", "x + x + factor(t)", "g + g:factor(t)",
  "log(x) + log(x, 2):z + sqrt(x) + exp(z)", "I(-x^2) + I(2^-z) + I(x - z - 1) + I(x/2*z)",
  "I(2 * x %% 3) + I(-x %% 4) + I(z * x %/% 2) + round(x/2) + pmin(x, 3, t) + ifelse(z > 0, x, -1)",
  "I(1 * (!x == 3 & z > 0 | t == 1)) + I(z * x %in% c(1, 2, 3)) + I(1 * (!f %in% c('a', 'c'))) + I(x * (g != 'u'))"
)
vector <- function(v) paste0("[", paste(if (is.character(v)) dQuote(v, FALSE) else signif(v, 12), collapse = ","), "]")
object <- function(names, values) paste0("{", paste0(dQuote(names, FALSE), ":", values, collapse = ",\n"), "}")
design <- function(formula) {
  m <- model.matrix(as.formula(paste("y ~", formula)), d)
  object(gsub('"', "'", gsub(" ", "", colnames(m))), apply(m, 2, vector))
}
json <- object(c("data", "designs"), c(object(names(d), sapply(d, vector)), object(formulas, sapply(formulas, design))))
writeLines(json, "model-matrix.json")
