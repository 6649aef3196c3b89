// Files that are often given by mistake. Naming them keeps a reader from blaming them for being bad SAM or BED.
const index = (name: string): string => `it is ${name} index. Give the file that it belongs to.`;
const notRead = (name: string, remedy = ''): string =>
  `it is ${name}, which seqshard does not read.${remedy && ` Convert it with ${remedy}.`}`;
const FAILED_DOWNLOAD = 'A download may have failed.';

/** By their first plain bytes, read as Latin-1. */
const SIGNATURES: [signature: string | RegExp, cause: string][] = [
  ['BAI\x01', index('a BAI')],
  ['CSI\x01', index('a CSI')],
  ['TBI\x01', index('a tabix')],
  ['SBI\x01', index('an SBI')],
  ['seqshard gzip index ', index('a gzip')],
  ['NCBI.sra', notRead('an SRA archive', '`fasterq-dump`')],
  ['\x89HDF\r\n', notRead('HDF5, such as FAST5 or h5ad')],
  ['\x8bPOD\r\n', notRead('POD5', 'a basecaller')],
  ['\x26\xfc\x8f\x88', notRead('BigWig', '`bigWigToBedGraph`')],
  ['\xeb\xf2\x89\x87', notRead('BigBed', '`bigBedToBed`')],
  ['\x43\x27\x41\x1a', notRead('2bit', '`twoBitToFa`')],
  ['\x6c\x1b\x01', notRead("PLINK's binary .bed", '`plink2 --export vcf`')],
  ['.sff\0', notRead('SFF')],
  ['ABIF\0', notRead('an AB1 trace')],
  ['ARROW1\0', notRead('an Arrow file')],
  ['SQLite format 3\0', notRead('an SQLite database')],
  ['%PDF-', notRead('a PDF')],
  ['\xd0\xcf\x11\xe0', notRead('an Office document')],
  [/^LOCUS {2,}\S+ +\d+ (bp|aa)/, notRead('a GenBank flat file')],
  [/^ID {3}\S.* (BP|AA)\.\r?\n/, notRead('an EMBL or UniProt flat file')],
  [/^[^\t\n]+(\t\d+){3}\t[-+]\t[^\t\n]+(\t\d+){6}\s/, notRead('PAF')],
  ['crypt4gh\x01', 'it is encrypted with Crypt4GH. Decrypt it.'],
  ['version https://git-lfs', 'it is a Git LFS pointer. Fetch the file with `git lfs pull`.'],
  [/^(\xef\xbb\xbf)?\s*<(!doctype html|html|head|body)\b/i, `it is an HTML page. ${FAILED_DOWNLOAD}`],
  [/^(\xef\xbb\xbf)?\s*<(\?xml |Error>)/, `it is an XML document. ${FAILED_DOWNLOAD}`],
  [/^([45]\d\d:? )?(Not Found|Forbidden|Unauthorized)\s*$/i, `it is a server's error message. ${FAILED_DOWNLOAD}`],
];

/** These hold only names and numbers, which would pass for a BED, so the file's name must agree. */
const NAMED: [name: RegExp, content: RegExp, cause: string][] = [
  [/\.fai(\?|$)/i, /^[^\t\n]+(\t\d+){4,5}\r?\n/, index('a FASTA or FASTQ')],
  [/\.crai(\?|$)/i, /^-?\d+(\t\d+){5}\n/, index('a CRAM')],
  [/\.gzi(\?|$)/i, /^.{4}\0{4}/s, index('a BGZF')],
];

/** Why a file cannot be read, if it is of a known format that holds no records of ours. */
export function foreignFormatOf(head: Buffer, url: string): string | undefined {
  const text = head.toString('latin1');
  const signed = SIGNATURES.find(([mark]) => (typeof mark === 'string' ? text.startsWith(mark) : mark.test(text)));
  return signed?.[1] ?? NAMED.find(([name, content]) => name.test(url) && content.test(text))?.[2];
}
