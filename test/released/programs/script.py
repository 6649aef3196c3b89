"""Uses every name of the Python client. It runs in a copy of fixtures/released, and prints what it found as JSON."""

import json
from pathlib import Path

import seqshard

summary = seqshard.convert(Path("sources/reads.bam"), "out.parquet", split_size="1k", work_dir="work")
seqshard.freq("sources/cohort.vcf", "out.csv", chr="chr1", from_=100, to=150)
try:
    seqshard.count("absent.bam")
except seqshard.SeqshardError as error:
    failure = [error.code, Path(error.file).name, error.position]

found = {
    "count": seqshard.count(["sources/reads.bam"], regions=["chr2"], min_mapq=20),
    "bases": seqshard.stats("sources/r1.fq")["bases"],
    "summary": [isinstance(summary, seqshard.Summary), summary.records, summary.warnings, Path(summary.output).name],
    "types": [type(each).__name__ for each in (summary.splits, summary.repaired_splits, summary.result, summary.usage)],
    "positions": summary.dataset().to_table(columns=["pos"])["pos"].to_pylist()[:3],
    "frequencies": Path("out.csv").read_text(),
    "kmers": seqshard.kmers("sources/r1.fq", "out.tsv", k=5).result,
    "piped": seqshard.pipe("sources/r1.fq", "out.fq", ["cat"]).records,
    "run": seqshard.run({"version": 1, "operation": "count", "inputs": ["stored/pairs.parquet"]}).result,
    "failure": failure,
    "warns": issubclass(seqshard.SeqshardWarning, UserWarning),
}
print(json.dumps(found))
