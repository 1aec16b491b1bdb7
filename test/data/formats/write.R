# Writes the Stata fixtures from invented data. Run it in this folder.
library(haven)
rows <- data.frame(id = c(2L, 2L, 1L, 1L), wave = c(2, 1, 2, 1), wage = c(0.1, tagged_na("a"), -2.5, NA))
rows$health <- labelled(c(10L, 2L, -1L, 7L), c(refused = -1L, poor = 2L, good = 10L))
rows$name <- c("Ann", "", "Zoë", "Bo")
rows$day <- as.Date(c("1959-12-31", "1990-03-04", NA, "2020-02-29"))
rows$at <- as.POSIXct(c("2001-02-03 04:05:06", NA, "1960-01-01 00:00:01", "2020-02-29 23:59:59"), tz = "UTC")
versions <- c("113" = 8, "114" = 10, "115" = 12, "117" = 13, "118" = 14, "119" = 15)
for (format in names(versions)) {
  if (format == "117") rows$essay <- c(strrep("long ", 500), "", "short", "short")
  write_dta(rows, paste0(format, ".dta"), version = versions[[format]])
}
