package gatehost.peers;

import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.apache.sling.api.resource.Resource;
import org.apache.sling.api.resource.ResourceResolver;
import org.apache.sling.api.resource.SyntheticResource;
import org.apache.sling.api.security.ResourceAccessSecurity;
import org.apache.sling.resourceaccesssecurity.AllowingResourceAccessGate;
import org.apache.sling.resourceaccesssecurity.ResourceAccessGate;
import org.apache.sling.resourceaccesssecurity.impl.ApplicationResourceAccessSecurityImpl;
import org.apache.sling.resourceaccesssecurity.impl.ResourceAccessGateHandler;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.osgi.framework.ServiceReference;

/** Sling's read check. OSGi is stood in for only while the gates are registered. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
public class SlingBenchmark {
  @Param({"1", "10", "100", "1000"})
  public int gates;

  private ResourceAccessSecurity security;
  private Timing.Case[] cases;
  private Page[] pages;
  private int turn;

  /** It carries its reader's groups, which is the quickest way for a gate to get at them. */
  private static final class Page extends SyntheticResource {
    final Set<String> groups;

    Page(Timing.Case asked) {
      super(null, asked.path(), "page");
      groups = Set.copyOf(asked.groups());
    }
  }

  private static ResourceAccessGate membersOf(String group) {
    return new AllowingResourceAccessGate() {
      @Override
      public boolean hasReadRestrictions(ResourceResolver resolver) {
        return true;
      }

      @Override
      public GateResult canRead(Resource resource) {
        return ((Page) resource).groups.contains(group) ? GateResult.GRANTED : GateResult.DENIED;
      }
    };
  }

  @SuppressWarnings("unchecked")
  private static ServiceReference<ResourceAccessGate> registeredFor(String path) {
    InvocationHandler getProperty =
        (self, method, arguments) -> arguments[0].equals(ResourceAccessGate.PATH) ? path : null;
    Class<?>[] types = {ServiceReference.class};
    return (ServiceReference<ResourceAccessGate>)
        Proxy.newProxyInstance(types[0].getClassLoader(), types, getProperty);
  }

  @Setup
  public void register() throws IOException, ReflectiveOperationException {
    List<ResourceAccessGateHandler> handlers = new ArrayList<>();
    for (int site = 0; site < gates; site++) {
      var reference = registeredFor("/content/site" + site + "(/.*)?");
      handlers.add(new ResourceAccessGateHandler(reference, membersOf("team" + site)));
    }
    // This version's constructor fails to sort two or more gates, so the list is put in afterwards.
    security = new ApplicationResourceAccessSecurityImpl(List.of(), null);
    var field = security.getClass().getSuperclass().getDeclaredField("allHandlers");
    field.setAccessible(true);
    field.set(security, handlers);
    cases = Timing.cases("sites" + gates + ".json");
    pages = Arrays.stream(cases).map(Page::new).toArray(Page[]::new);
  }

  @Benchmark
  public boolean read() {
    turn = (turn + 1) % cases.length;
    return cases[turn].expect(security.getReadableResource(pages[turn]) != null);
  }
}
