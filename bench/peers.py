"""Converts a file to Parquet with zstd on one thread.

peers.py polars-bio|oxbow bam|vcf|fastq INPUT OUTPUT [TAG:TYPE...]
"""

import os
import sys

os.environ.update(POLARS_MAX_THREADS="1", TOKIO_WORKER_THREADS="1", RAYON_NUM_THREADS="1", OMP_NUM_THREADS="1")
os.environ.update(TQDM_DISABLE="1")
TAGS = dict(tag.split(":") for tag in sys.argv[5:] or ["NM:i"])


def polars_bio(kind: str, source: str, target: str) -> None:
    import polars_bio as pb

    options = {"tag_fields": list(TAGS)} if kind == "bam" else {}
    getattr(pb, f"scan_{kind}")(source, **options).sink_parquet(target, compression="zstd")


def oxbow(kind: str, source: str, target: str) -> None:
    import oxbow as ox
    import pyarrow as pa
    import pyarrow.parquet as pq

    options = {"bam": {"tag_defs": list(TAGS.items())}, "vcf": {"samples": "*", "batch_size": 5000}, "fastq": {}}
    table = getattr(ox, f"from_{kind}")(source, **options[kind])
    with pq.ParquetWriter(target, pa.schema(table.schema), compression="zstd") as writer:
        for batch in table.batches():
            writer.write_batch(pa.record_batch(batch))


{"polars-bio": polars_bio, "oxbow": oxbow}[sys.argv[1]](*sys.argv[2:5])
