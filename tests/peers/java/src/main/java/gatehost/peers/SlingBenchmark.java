package gatehost.peers;

import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.apache.sling.api.resource.Resource;
import org.apache.sling.api.resource.ResourceResolver;
import org.apache.sling.api.resource.SyntheticResource;
import org.apache.sling.api.security.ResourceAccessSecurity;
import org.apache.sling.resourceaccesssecurity.AllowingResourceAccessGate;
import org.apache.sling.resourceaccesssecurity.ResourceAccessGate;
import org.apache.sling.resourceaccesssecurity.impl.ApplicationResourceAccessSecurityImpl;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.osgi.framework.ServiceReference;
import org.osgi.service.component.ComponentContext;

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
  private static <T> T standIn(Class<? super T> type, InvocationHandler handler) {
    return (T) Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler);
  }

  @Setup
  public void register() throws IOException {
    List<ServiceReference<ResourceAccessGate>> references = new ArrayList<>();
    Map<Object, ResourceAccessGate> services = new IdentityHashMap<>();
    for (int site = 0; site < gates; site++) {
      var properties = Map.of(ResourceAccessGate.PATH, "/content/site" + site + "(/.*)?");
      InvocationHandler reference =
          (self, method, arguments) ->
              method.getName().equals("getProperty") ? properties.get(arguments[0]) : (Object) 0;
      references.add(standIn(ServiceReference.class, reference));
      services.put(references.get(site), membersOf("team" + site));
    }
    ComponentContext context =
        standIn(ComponentContext.class, (self, method, arguments) -> services.get(arguments[1]));
    security = new ApplicationResourceAccessSecurityImpl(references, context);
    cases = Timing.cases("sites" + gates + ".json");
    pages = Arrays.stream(cases).map(Page::new).toArray(Page[]::new);
  }

  @Benchmark
  public boolean read() {
    turn = (turn + 1) % cases.length;
    return cases[turn].expect(security.getReadableResource(pages[turn]) != null);
  }
}
