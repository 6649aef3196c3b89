import csv
import json
import os
from pathlib import Path

import pyarrow.dataset
import pytest
import seqshard

READS = Path(__file__).parents[2] / "fixtures" / "reads.bam"
VCF = (
    '##fileformat=VCFv4.2\n##INFO=<ID=AF,Number=A,Type=Float,Description="">\n'
    "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
    "1\t5\t.\tA\tC\t.\t.\tAF=0.25\n1\t9\t.\tA\tG\t.\t.\tAF=0.5\n"
)


def test_count_takes_one_input_or_many():
    assert seqshard.count(READS, split_size="20k", workers=2) == 2004
    assert seqshard.count([READS, str(READS)], regions={"chr2"}) == 2 * 668


def test_lists_of_regions_files_and_flags_add_up(tmp_path):
    files = [tmp_path / "chr1.bed", tmp_path / "chr2.bed"]
    for file in files:
        file.write_text(f"{file.stem}\t0\t1000000000\n")
    listed = seqshard.count(READS, regions_file=files, exclude_flags=["REVERSE", 4])
    assert 0 < listed == seqshard.count(READS, regions=["chr1", "chr2"], exclude_flags=20)


def test_stats_and_kmers(tmp_path):
    reads = tmp_path / "-odd name é.fq"
    reads.write_text("@a\nAAAC\n+\nIIII\n")
    assert seqshard.stats(reads)["bases"] == 4
    table = seqshard.kmers(reads, tmp_path / "k.parquet", k=2, forward_only=True).dataset().to_table()
    assert table.to_pydict() == {"kmer": ["AA", "AC"], "count": [2, 1]}


def test_a_conversion_opens_as_a_dataset(tmp_path):
    (tmp_path / "pos=7").mkdir()
    summary = seqshard.convert(READS, tmp_path / "pos=7" / "reads.parquet", split_size=30_000)
    assert (summary.records, summary.splits, summary.repaired_splits) == (2004, 4, 0)
    assert summary.dataset().count_rows() == 2004
    by_contig = seqshard.convert(READS, f"{tmp_path}/reads/", partition_by="contig").dataset()
    assert by_contig.count_rows(filter=pyarrow.dataset.field("contig") == "chr2") == 668


def test_freq(tmp_path):
    (tmp_path / "a.vcf").write_text(VCF)
    seqshard.freq(tmp_path / "a.vcf", tmp_path / "af.csv", chr="1", from_=6)
    rows = csv.DictReader((tmp_path / "af.csv").read_text().splitlines())
    assert [(row["pos"], row["af"]) for row in rows] == [("9", "0.5")]


def test_freq_without_an_output_is_a_table(tmp_path):
    (tmp_path / "a.vcf").write_text(VCF)
    table = seqshard.freq(tmp_path / "a.vcf")
    assert table.select(["chrom", "pos", "af"]).to_pydict() == {"chrom": ["1", "1"], "pos": [5, 9], "af": [0.25, 0.5]}
    assert seqshard.freq(tmp_path / "a.vcf", from_=10).schema == table.schema


def test_a_string_stands_for_a_list(tmp_path):
    summary = seqshard.convert(READS, tmp_path / "a.parquet", regions="chr2:1-1,000,000,000", columns="qname,pos")
    assert (summary.dataset().schema.names, summary.written) == (["qname", "pos"], 668)


def test_every_option_that_must_be_a_list_is_known():
    operations = json.loads((READS.parents[1] / "dist" / "job.schema.json").read_text())["anyOf"]
    lists = {name for one in operations for name, form in one["properties"].items() if form.get("type") == "array"}
    known = seqshard._operations._REPEATED | seqshard._operations._WITH_COMMAS
    assert lists - {"command", "steps"} == known - {"params"}


def test_contigs_that_are_numbers_stay_text(tmp_path):
    (tmp_path / "a.vcf").write_text(VCF + "01\t5\t.\tA\tC\t.\t.\t.\n")
    summary = seqshard.convert(tmp_path / "a.vcf", f"{tmp_path}/a/", partition_by="contig")
    for opened in summary.dataset(), seqshard.dataset(tmp_path / "a"):
        assert sorted(opened.to_table()["contig"].to_pylist()) == ["01", "1", "1"]


def test_the_summary_has_what_was_written_and_its_digest(tmp_path):
    first, second = (seqshard.convert(READS, tmp_path / name, verify=True) for name in ("a.bam", "a.parquet"))
    assert first.written == 2004
    assert first.digest and first.digest == second.digest


def test_a_failure_raises_with_its_cause(tmp_path):
    cut = tmp_path / "cut.bam"
    cut.write_bytes(READS.read_bytes()[:50_000])
    with pytest.raises(seqshard.SeqshardError, match="runs past the file's end") as raised:
        seqshard.count(cut)
    assert (raised.value.code, raised.value.file) == ("bad-input", str(cut))
    with pytest.raises(seqshard.SeqshardError, match='"splitSise" is not an option'):
        seqshard.count(READS, split_sise=5)


def test_a_warning_is_a_python_warning(tmp_path):
    (tmp_path / "no-end.bam").write_bytes(READS.read_bytes()[:-28])
    with pytest.warns(seqshard.SeqshardWarning, match="end marker") as caught:
        assert seqshard.count(tmp_path / "no-end.bam") == 2004
    assert caught[0].filename == __file__


def test_a_command_that_dies_is_an_error(tmp_path, monkeypatch):
    (tmp_path / "dying").write_bytes(b"#!/bin/sh\nprintf '{'; printf 'no \xff memory' >&2; exit 9")
    (tmp_path / "dying").chmod(0o755)
    monkeypatch.setenv("SEQSHARD_BIN", str(tmp_path / "dying"))
    with pytest.raises(seqshard.SeqshardError, match=r"status 9 and no answer\. no . memory"):
        seqshard.count(READS)


def test_a_missing_command_says_what_to_do(monkeypatch):
    monkeypatch.setenv("SEQSHARD_BIN", os.devnull)
    with pytest.raises(seqshard.SeqshardError, match="SEQSHARD_BIN"):
        seqshard.count(READS)


def test_a_chain_hands_records_on(tmp_path):
    steps = [{"operation": "convert", "regions": ["chr2"]}, {"operation": "convert", "output": tmp_path / "a.parquet"}]
    summary = seqshard.chain(steps, READS)
    assert [step["records"] for step in summary.result["steps"]] == [668, 668]
    assert summary.dataset().count_rows() == 668


def test_a_sheet_gives_each_sample_its_chunks_or_its_error(tmp_path):
    (tmp_path / "sheet.csv").write_text(f"sample,file\ngood,{READS}\nlost,{tmp_path / 'lost.bam'}\n")
    options = {"sheet": tmp_path / "sheet.csv", "chunks": 2}
    with pytest.warns(seqshard.SeqshardWarning, match="lost failed"):
        good, lost = seqshard.split([], tmp_path / "{sample}", keep_going=True, **options).jobs
    assert [seqshard.count(chunk) for chunk in good.summary.result["chunks"]] == [1002, 1002]
    assert (lost.state, lost.error.code) == ("failed", "not-found")
    with pytest.raises(seqshard.SeqshardError, match="stopped at lost"):
        seqshard.split([], tmp_path / "{sample}", skip_done=True, **options)
