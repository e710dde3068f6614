# Rssa's side of speed_worker.py, with the same arguments, repeats and result.
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(Rssa))
y <- readBin(arguments[3], "double", file.size(arguments[3]) / 8)
job <- function(y, window) {
  parts <- ssa(y, L = window, neig = 10, svd.method = arguments[2])
  rforecast(parts, groups = list(1:10), len = 24, only.new = TRUE)
}
invisible(job(y[1:140], 60))
times <- c()
while (sum(times) < 1.5 || (length(times) < 3 && sum(times) < 9)) {
  start <- Sys.time()
  answer <- job(y, as.integer(arguments[4]))
  times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
}
status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status") else "VmHWM: NaN"
memory <- as.numeric(gsub("VmHWM:|kB", "", grep("VmHWM", status, value = TRUE))) / 1e3
writeBin(c(min(times), memory, 0, as.numeric(answer)), arguments[5])
