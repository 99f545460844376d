package gatehost.peers;

import java.util.HashMap;
import java.util.concurrent.TimeUnit;
import javax.jcr.RepositoryException;
import javax.jcr.Session;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** Oak's hasPermission, in memory, on sessions that stay open so that their caches are warm. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
public class OakBenchmark {
  private Oak oak;
  private Timing.Case[] cases;
  private Session[] sessions;
  private int turn;

  @Setup
  public void load() throws Exception {
    oak = new Oak(new Oak.Models(false, "AND", false));
    oak.apply(Timing.read("content.repoinit"));
    oak.apply(Timing.read("policy.repoinit"));
    cases = Timing.cases("acl.json");
    sessions = new Session[cases.length];
    var open = new HashMap<String, Session>();
    for (int at = 0; at < cases.length; at++) {
      String user = cases[at].user();
      if (!open.containsKey(user)) {
        open.put(user, oak.login(oak.principals(user, false)));
      }
      sessions[at] = open.get(user);
    }
  }

  @Benchmark
  public boolean read() throws RepositoryException {
    turn = (turn + 1) % cases.length;
    return cases[turn].expect(sessions[turn].hasPermission(cases[turn].path(), Session.ACTION_READ));
  }

  @TearDown
  public void close() {
    oak.close();
  }
}
