import picard.sam.markduplicates.MarkDuplicates;

/** Runs MarkDuplicates once for each argument, whose lines are its options, since a JVM is slow to start. */
class Picard {
  public static void main(String[] cases) {
    for (String options : cases) {
      if (new MarkDuplicates().instanceMain(options.split("\n")) != 0) System.exit(1);
    }
  }
}
