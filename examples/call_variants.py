"""Calls variants with freebayes, region by region. Run it beside sorted.bam and ref.fa."""

import seqshard

command = ["freebayes", "-f", "$0", "--stdin"]
summary = seqshard.pipe("sorted.bam", "calls.vcf.gz", command, files=["ref.fa", "ref.fa.fai"], flank=1000)
print(summary.records)
