// Reads each record's flag, position and sequence, and prints sums of them:  node bam-loop.js seqshard|gmod BAM BAI
const [library, file, index] = process.argv.slice(2);
const sums = { records: 0, flags: 0, positions: 0, bases: 0 };

function add(flag, pos, seq) {
  sums.records++;
  sums.flags += flag;
  sums.positions += pos;
  sums.bases += seq.charCodeAt(seq.length >> 1);
}

const loops = {
  async seqshard() {
    const { open } = await import('../dist/index.js');
    const input = await open(file);
    // The other library reaches only the reads that have a place.
    for await (const { flag, pos, seq } of input.records()) if (pos !== null) add(flag, pos, seq);
  },

  /** It reads only by region, so this walks each contig in steps that keep its memory modest. */
  async gmod() {
    const STEP = 500_000;
    const { BamFile } = await import('@gmod/bam');
    const bam = new BamFile({ bamPath: file, baiPath: index });
    await bam.getHeader();
    for (const { refName, length } of bam.indexToChr) {
      for (let from = 0; from < length; from += STEP) {
        for (const read of await bam.getRecordsForRange(refName, from, from + STEP))
          if (read.start >= from && read.start < from + STEP) add(read.flags, read.start + 1, read.seq);
      }
    }
  },
};

await loops[library]();
console.log(JSON.stringify(sums));
