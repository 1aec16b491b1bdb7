# Writes the SPSS, SAS and early Stata fixtures from invented data. Run it in this folder, then read.R.
# It needs the packages haven, foreign and readstata13, and the program pspp.
library(haven)
rows <- data.frame(id = c(2, 2, 1, 1, 3), wage = c(0.1, NA, -2.5e-30, 151, 152))
rows$name <- c("Ann", "", "Zoë", " Bo", "")
rows$day <- as.Date(c("1959-12-31", "1990-03-04", NA, "2020-02-29", "1959-12-23"))
rows$at <- as.POSIXct(c("2001-02-03 04:05:06.25", NA, "1960-01-01 00:00:01", "2020-02-29 23:59:59", "1959-12-31 23:59:51"), tz = "UTC")
rows$clock <- hms::hms(c(0, 3661, NA, 86399, 1))
# The euro signs straddle the segments of a very long string.
essay <- c(paste0("a", strrep("€", 250), "z"), "", paste0(strrep("b", 254), "  c"), strrep("d", 255), "short")

spss <- rows
spss$a_name_of_many_letters <- labelled_spss(c(10, 2, -1, 7, 2.5), c(refused = -1, poor = 2, "très bien" = 10, half = 2.5), na_values = c(-1, 7))
spss$a_name_of_more_letters <- labelled_spss(c(96, 97, 98.5, 99, -9), c(none = 97), na_range = c(97, 99), na_values = -9)
spss$from_lowest <- labelled_spss(c(-1e300, -1, 0, 1, -0.5), na_range = c(-Inf, -1))
spss$essay <- essay
spss$sex <- labelled_spss(c("M", "F", "X", "", "F"), c(male = "M", female = "F"), na_values = "X")
spss$answer <- labelled_spss(c("refused", "dk", "refused twice", "yes", "yes"), c(agrees = "yes"), na_values = c("refused", "dk"))
write_sav(spss, "plain.sav", compress = "none")
write_sav(spss, "bytecode.sav", compress = "byte")
write_sav(spss, "zlib.zsav", compress = "zsav")
# Long enough for several compressed blocks.
write_sav(data.frame(x = rep(c(0.5, 1, NA, 1000), 250000)), "long.zsav", compress = "zsav")

writeLines(c(
  "SET LOCALE='windows-1251'.",
  "DATA LIST LIST /город(A20) essay(A300) оценка(F2) month(MOYR8) quarter(QYR8) day(EDATE10) at(YMDHMS19).",
  "BEGIN DATA",
  "Москва один 1 3/2001 1Q2001 31.01.2020 '2001-02-03 04:05:06'",
  "отказ none 2 12/1959 4Q1959 29.02.2020 '1959-12-31 23:59:59'",
  "unknown два 9 . . . .",
  "отказались три 8 1/1960 1Q1960 01.01.1900 '2020-01-01 00:00:00'",
  "END DATA.",
  "MISSING VALUES город ('отказ', 'unknown') /essay ('none') /оценка (9 THRU HI).",
  "VALUE LABELS /оценка 1 'плохо' 2 'хорошо' /город 'Москва' 'столица'.",
  "DOCUMENT Invented.",
  "SAVE OUTFILE='cyrillic.sav'."
), syntax <- tempfile())
system2("pspp", c("--syntax-encoding=UTF-8", syntax))

# No writer at hand is big-endian, or leaves the number of rows unknown.
file <- file("big-endian.sav", "wb")
ints <- function(...) writeBin(as.integer(c(...)), file, endian = "big")
doubles <- function(...) writeBin(c(...), file, endian = "big")
bytes <- function(...) writeBin(as.raw(c(...)), file)
text <- function(value, width) bytes(head(c(iconv(value, "UTF-8", "CP1250", toRaw = TRUE)[[1]], rep(as.raw(32), width)), width))
variable <- function(width, name, missing, format) { ints(2, width, 0, missing, format, format); text(name, 8) }
text("$FL2@(#) SPSS DATA FILE", 64); ints(2, 4, 1, 0, -1); doubles(100); text("01 Jan 2000:00:00", 81); bytes(0, 0, 0)
variable(0, "X", -2, 0x050802); doubles(7, 9)
variable(10, "TOWN", 0, 0x010a00); variable(-1, "", 0, 0)
variable(0, "DAY", 0, 0x140b00)
ints(3, 1); doubles(-1); bytes(3); text("zły", 7); ints(4, 1, 1)
ints(7, 3, 4, 8, 20, 0, 0, -1, 1, 1, 1, 1250, 999, 0)
bytes(99, 253, 253, 253, 108, 254, 254, 255); text("Łódź Górna", 16); doubles(13e9 + 3200)
bytes(253, 253, 254, 255, 252, 0, 0, 0); doubles(0.1); text("Brno", 8)
close(file)

sas <- rows
sas$special <- c(tagged_na("A"), tagged_na("Z"), 0, 1e70, -1 / 3)
write_xpt(sas, "5.xpt", version = 5, name = "PANEL")
sas$a_name_of_many_letters <- structure(essay, label = strrep("A long label. ", 5))
write_xpt(sas, "8.xpt", version = 8, name = "a_long_panel_name")
# Its padding is as long as seven rows.
write_xpt(data.frame(x = c(0.1, NA, -118.625)), "narrow.xpt", version = 5, name = "NARROW")

stata <- data.frame(wage = c(0.1, NA, -2.5), count = c(1L, NA, 2147483646L), flag = c(TRUE, NA, FALSE), name = c("Ann", "Cy", "Bo"))
stata$health <- factor(c("good", NA, "poor"), c("poor", "good"))
foreign::write.dta(stata, "108.dta", version = 6)
foreign::write.dta(stata, "110.dta", version = 7)
stata$count[3] <- 30000L
stata$day <- as.Date(c("1959-12-23", NA, "2020-02-29"))
# readstata13 may write NA as a later format's code, such as 101. In these formats that is a number, to haven too.
for (format in c(104, 105, 111)) readstata13::save.dta13(stata, paste0(format, ".dta"), version = format, compress = TRUE)
periods <- lapply(c(w = "%tw", m = "%tmCCYY-NN", q = "%tq", h = "%th", y = "%ty", leap = "%tC"), \(format) structure(c(494, NA), format.stata = format))
write_dta(tibble::as_tibble(periods), "periods.dta")
