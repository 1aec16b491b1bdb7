# Writes haven.json: the cells and value labels that haven reads from the files in this folder.
library(haven)
iso <- function(seconds) {
  whole <- format(as.POSIXct(floor(seconds), origin = "1970-01-01", tz = "UTC"), "%Y-%m-%dT%H:%M:%S")
  ifelse(is.na(seconds), NA, sub("T00:00:00.000Z", "", sprintf("%s.%03.0fZ", whole, seconds %% 1 * 1000)))
}
cells <- function(column) {
  if (inherits(column, "Date")) return(I(iso(as.numeric(column) * 86400)))
  if (inherits(column, "POSIXct")) return(I(iso(as.numeric(column))))
  if (is.character(column)) return(I(ifelse(trimws(column) == "", NA, trimws(as.vector(unclass(column))))))
  numbers <- as.vector(unclass(column))
  structure(sprintf("[%s]", toString(ifelse(is.na(numbers), "null", sprintf("%.17g", numbers)))), class = "json")
}
labels <- function(column) {
  codes <- attr(column, "labels", exact = TRUE)
  if (is.numeric(codes) && any(!is.na(codes))) as.list(setNames(trimws(names(codes)), codes))[!is.na(codes)]
}
describe <- function(name) {
  table <- switch(tools::file_ext(name), dta = read_dta, xpt = read_xpt, read_sav)(name)
  list(cells = lapply(table, cells), labels = Filter(length, lapply(table, labels)))
}
# haven refuses the way in which PSPP 1.6 lists a long string's missing codes, and so cyrillic.sav.
names <- setdiff(dir(pattern = "[.](z?sav|xpt|dta)$"), c("cyrillic.sav", "long.zsav", "periods.dta"))
read <- lapply(setNames(nm = names), \(name) tryCatch(describe(name), error = \(error) message(name, ": ", error)))
jsonlite::write_json(Filter(length, read), "haven.json", auto_unbox = TRUE, json_verbatim = TRUE, pretty = TRUE)
