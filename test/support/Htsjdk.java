import htsjdk.samtools.*;
import java.io.*;

/** Prints the reads of each argument, whose lines are a file, its reference and perhaps a contig, a start and an end. */
class Htsjdk {
  public static void main(String[] cases) throws IOException {
    var out = new PrintWriter(new OutputStreamWriter(System.out, "ISO-8859-1"));
    for (String one : cases) {
      String[] words = one.split("\n");
      var factory = SamReaderFactory.make().validationStringency(ValidationStringency.SILENT);
      try (var reader = factory.referenceSequence(new File(words[1])).open(new File(words[0]))) {
        var reads = words.length > 2
            ? reader.queryOverlapping(words[2], Integer.parseInt(words[3]), Integer.parseInt(words[4]))
            : reader.iterator();
        while (reads.hasNext()) out.print(reads.next().getSAMString());
      } catch (RuntimeException | LinkageError error) {
        out.println("failed: " + error);
      }
      out.println("@end");
    }
    out.flush();
  }
}
