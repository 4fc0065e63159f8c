# Fill a table with missForest at its defaults, on one thread.
#
#     Rscript missforest.R GAPS FILLED
#
# Prints the version, and the seconds of the call alone, as JSON.

suppressMessages(library(missForest))
invisible(loadNamespace("ranger"))

paths <- commandArgs(trailingOnly = TRUE)
gaps <- read.csv(paths[1], na.strings = "", stringsAsFactors = TRUE)
set.seed(1)
seconds <- system.time(filled <- missForest(gaps, num.threads = 1)$ximp)[["elapsed"]]
write.csv(filled, paths[2], row.names = FALSE, na = "")
version <- sprintf("%s, with ranger %s and R %s", packageVersion("missForest"), packageVersion("ranger"), getRversion())
cat(sprintf('{"seconds": %f, "version": "%s"}\n', seconds, version))
