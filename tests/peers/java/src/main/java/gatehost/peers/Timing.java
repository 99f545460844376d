package gatehost.peers;

import com.google.gson.Gson;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.TreeMap;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;

/** Runs the benchmarks on a folder of workloads, and prints the best round of each. */
public final class Timing {
  record Case(String user, List<String> groups, String path, boolean granted) {
    boolean expect(boolean answer) {
      if (answer != granted) {
        throw new IllegalStateException("the peer disagrees on " + this);
      }
      return answer;
    }
  }

  private Timing() {}

  static String read(String name) throws IOException {
    return Files.readString(Path.of(System.getProperty("workloads"), name));
  }

  static Case[] cases(String name) throws IOException {
    return new Gson().fromJson(read(name), Case[].class);
  }

  public static void main(String[] arguments) throws Exception {
    var options =
        new OptionsBuilder()
            .jvmArgsAppend("-Dworkloads=" + arguments[0])
            .forks(1)
            .warmupIterations(4)
            .warmupTime(TimeValue.seconds(1))
            .measurementIterations(15)
            .measurementTime(TimeValue.milliseconds(100))
            .shouldFailOnError(true)
            .output(arguments[0] + "/jmh.log");
    var best = new TreeMap<String, Double>();
    for (var result : new Runner(options.build()).run()) {
      String gates = result.getParams().getParam("gates");
      best.put(gates == null ? "oak" : "sling" + gates, result.getPrimaryResult().getStatistics().getMin());
    }
    System.out.println(new Gson().toJson(best));
  }
}
