# Calls variants with freebayes, region by region. Run it beside sorted.bam and ref.fa: Rscript call_variants.R
job <- list(
  version = 1, operation = "pipe", inputs = list("sorted.bam"), output = "calls.vcf.gz",
  files = list("ref.fa", "ref.fa.fai"), flank = 1000, command = list("freebayes", "-f", "$0", "--stdin")
)
printed <- system2("seqshard", c("run", "-", "--json"), input = jsonlite::toJSON(job, auto_unbox = TRUE), stdout = TRUE)
answer <- jsonlite::fromJSON(paste(printed, collapse = "\n"))
if (!is.null(answer$error)) stop(answer$error$message)
print(answer$records)
