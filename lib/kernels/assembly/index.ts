// All that JavaScript can call, as `kernels`.
export { bamVerdict, findByOwnGuess, findBySeqdoop, findBySparkBam, followBySeqdoop } from './alignments/bam-checks';
export { bamToColumns } from './alignments/bam-columns';
export { countBamClasses } from './alignments/bam-flags';
export { listBamNameKeys, listBamPositionKeys } from './alignments/bam-keys';
export { listMateKeys, pairMates, takeMates } from './alignments/bam-mates';
export { bamChainLength, findBamCandidate, frameBamRecords, framedBamEnd, listBamTags } from './alignments/bam-records';
export { listBamSpans } from './alignments/bam-spans';
export { bamToFastq, bamToReads } from './alignments/bam-to-fastq';
export { bamToSam, checkFitsBam } from './alignments/bam-to-sam';
export {
  appendBamBases,
  appendBamCigar,
  bamNumber,
  bamQualities,
  bamTagNumber,
  findBamTag,
} from './alignments/bam-values';
export { columnsToBam } from './alignments/columns-to-bam';
export { samLineOf, samToBam } from './alignments/sam-to-bam';
export { findByte, freeBytes, newBytes, reserveBytes } from './base/buffers';
export { countTidyLines, tidyLines } from './base/lines';
export { noticeCounts } from './base/notice-counts';
export { bzip2DecodedUpTo, bzip2WorkspaceSize, decodeBzip2Block, findBzip2Block, mirrorBytes } from './bzip2/decoder';
export { cutCramSlice } from './cram/cutting';
export { encodeCramSlice } from './cram/encode-reads';
export { compressRans } from './cram/rans';
export { decodeCramReads, patchCramReads } from './cram/reads';
export { cramToBam } from './cram/to-bam';
export { foldForCrc } from './deflate/crc32';
export { deflate } from './deflate/encoder';
export {
  inflate,
  inflateOvershoot,
  inflatePiece,
  inflatedUpTo,
  inflatedWholeBlock,
  markHistory,
  resolveHistory,
} from './deflate/inflate';
export { findDeflateBlock } from './deflate/search';
export { digestAlignments } from './digest/alignments';
export { digestFeatures, digestVariants } from './digest/lines';
export { digestReads } from './digest/reads';
export { frameWithEnds } from './duplicates/ends';
export { applyMarks, findDuplicates } from './duplicates/marks';
export { addTemplates, endTemplate } from './duplicates/templates';
export { featuresToColumns, takePlainValue } from './features/columns';
export { copyPlainFeatures, listFeatureSpans } from './features/features';
export { appendSequences, copyKmerBucket, emptyKmerPool, kmerBucketSize, poolKmers } from './kmers/buckets';
export { talliesToColumns, talliesToText } from './kmers/output';
export { drainTallies, prefixTallies, restoreTallies, sortTallies, tallySuffixes } from './kmers/tallies';
export { columnsToRows, rowsToColumns, valueInRow } from './parquet/rows';
export { addToDictionary } from './parquet/dictionary';
export { columnsToCells } from './parquet/cells';
export { areAscending, floatExtremes, integerExtremes, isAsciiText, textExtremes } from './parquet/extremes';
export {
  areLevelsSound,
  arePlainValues,
  columnCursorSize,
  decodeBooleans,
  decodeIndexes,
  decodeLevels,
  lookUpValues,
  placeColumnCursor,
  skipColumnRows,
} from './parquet/pages';
export { dropRepeats, repeatRows } from './parquet/repeats';
export { countByte, encodeIndexes, encodeLevels } from './parquet/runs';
export { chunksToColumns, readsToColumns } from './reads/columns';
export { appendReferenceBases, countBases, frameFasta, framedSequences, readsToFasta } from './reads/fasta';
export { frameFastq, probeFastq, readsToFastq } from './reads/fastq';
export { copyReads, findMismatchedPair, takeEveryOtherRead, zipReads } from './reads/pairs';
export { linkChunks, rowsToReads } from './reads/rows';
export { talliedCycles, tallyReads } from './reads/stats';
export { areKeysInOrder } from './shuffle/frame';
export { appendFrames, findFrame, gatherFrames, mergeFrames, sortFrames } from './shuffle/frames';
export { coverWithReads } from './coverage/blocks';
export { joinLoose, releaseWaiting } from './coverage/overlaps';
export { putMeanRow, putRunRows } from './coverage/rows';
export { areaOfRuns, clipRuns, takeRuns } from './coverage/runs';
export { decodeSteps, encodeSteps, placeOfStep, settleSteps } from './coverage/steps';
export { tallyAlignments } from './quality/alignments';
export { tallyReadQuality } from './quality/reads';
export { tallyVariantQuality } from './quality/variants';
export { listLineKeys } from './shuffle/line-keys';
export { joinAnnotations, splitAnnotations } from './variants/annotations';
export { bcfToLines, findBcfCandidate } from './variants/bcf-records';
export { columnsToJson } from './variants/columns-to-json';
export { columnsToCalls, columnsToVcf } from './variants/columns-to-vcf';
export { vcfToBcf } from './variants/vcf-to-bcf';
export { endOfSites, vcfToColumns } from './variants/vcf-columns';
export { frequencyFaults, vcfToFrequencies } from './variants/vcf-frequencies';
export { checkVcfLines, chooseVcfSamples } from './variants/vcf-lines';
export { listVcfSpans, pushVcfEnd } from './variants/vcf-spans';
export { classOf, tallyVariants } from './variants/vcf-statistics';
export { chooseZstdSearch, compressZstd } from './zstd/encoder';
