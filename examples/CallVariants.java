import java.nio.charset.StandardCharsets;

/** Calls variants with freebayes, region by region. Run it beside sorted.bam and ref.fa: java CallVariants.java */
public class CallVariants {
    static final String JOB = """
        {
          "version": 1, "operation": "pipe", "inputs": ["sorted.bam"], "output": "calls.vcf.gz",
          "files": ["ref.fa", "ref.fa.fai"], "flank": 1000, "command": ["freebayes", "-f", "$0", "--stdin"]
        }""";

    public static void main(String[] arguments) throws Exception {
        Process seqshard = new ProcessBuilder("seqshard", "run", "-", "--json")
            .redirectOutput(ProcessBuilder.Redirect.INHERIT)
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
        try (var stdin = seqshard.getOutputStream()) {
            stdin.write(JOB.getBytes(StandardCharsets.UTF_8));
        }
        System.exit(seqshard.waitFor());
    }
}
