package gatehost.peers;

import com.google.gson.Gson;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import javax.jcr.security.AccessControlPolicyIterator;
import org.apache.jackrabbit.api.security.authorization.PrincipalSetPolicy;
import org.apache.jackrabbit.oak.api.Root;
import org.apache.jackrabbit.oak.api.Tree;
import org.apache.jackrabbit.oak.api.Type;
import org.apache.jackrabbit.oak.plugins.memory.PropertyStates;
import org.apache.jackrabbit.oak.spi.security.authorization.permission.PermissionProvider;
import org.apache.jackrabbit.oak.spi.security.authorization.permission.Permissions;

/**
 * Prints random scenarios as JSON Lines, each check with Oak's own answer. A write is really tried
 * where the user can see its target; otherwise Oak's permission provider is asked.
 */
public final class OakCases {
  private static final int CHECKS_PER_USER = 60;
  private static final List<String> KINDS =
      Scenario.words(
          "read read create update delete order-children"
              + " read-value create-value update-value delete-value by-path by-path");
  private static final Map<String, String> JCR_ACTIONS =
      Map.of("read", "read", "create", "add_node", "update", "set_property", "delete", "remove");

  private final Scenario scenario;
  private final Oak oak;
  private final Root everything;
  private final Root visible;
  private final PermissionProvider permissions;

  private OakCases(Scenario scenario, Oak oak, String user) throws Exception {
    var principals = oak.principals(user, scenario.models.enabled() && user.equals("robot"));
    this.scenario = scenario;
    this.oak = oak;
    everything = oak.adminRoot();
    visible = oak.loginBelowJcr(principals).getLatestRoot();
    permissions = oak.permissions(principals);
  }

  public static void main(String[] arguments) throws Exception {
    for (int seed = 0; seed < Integer.parseInt(arguments[0]); seed++) {
      var scenario = new Scenario(seed);
      try (var oak = new Oak(scenario.models)) {
        setUp(scenario, oak);
        var checks = new ArrayList<Map<String, Object>>();
        for (String user : Scenario.USERS) {
          var cases = new OakCases(scenario, oak, user);
          for (int count = 0; count < CHECKS_PER_USER; count++) {
            checks.add(cases.check(user));
          }
        }
        var line = Map.of("id", "seed " + seed, "repoinit", scenario.script, "settings", settings(scenario), "content", scenario.content, "checks", checks);
        System.out.println(new Gson().toJson(line));
      }
    }
    System.exit(0);
  }

  private static void setUp(Scenario scenario, Oak oak) throws Exception {
    oak.apply(Scenario.TYPE_DEFINITIONS);
    for (var resource : scenario.content.entrySet()) {
      var values = new LinkedHashMap<>(resource.getValue());
      var type = values.remove("jcr:primaryType");
      var node = oak.admin.getRootNode().addNode(resource.getKey().substring(1), type);
      for (var value : values.entrySet()) {
        node.setProperty(value.getKey(), value.getValue());
      }
    }
    oak.admin.save();
    oak.apply(scenario.script);
    var manager = oak.admin.getAccessControlManager();
    for (var group : scenario.closedGroups.entrySet()) {
      AccessControlPolicyIterator policies = manager.getApplicablePolicies(group.getKey());
      while (policies.hasNext()) {
        if (policies.next() instanceof PrincipalSetPolicy policy) {
          for (String member : group.getValue()) {
            policy.addPrincipals(oak.admin.getPrincipalManager().getPrincipal(member));
          }
          manager.setPolicy(group.getKey(), policy);
        }
      }
    }
    oak.admin.save();
  }

  private static Map<String, Object> settings(Scenario scenario) {
    if (!scenario.models.enabled()) {
      return Map.of();
    }
    return Map.of(
        "cugEnabled", true,
        "cugSupportedPaths", List.of("/c"),
        "closedUserGroups", scenario.closedGroups,
        "principalBasedPath", Oak.SERVICES,
        "enableAggregationFilter", scenario.models.aggregationFilter(),
        "authorizationCompositionType", scenario.models.composition());
  }

  private Map<String, Object> check(String user) throws Exception {
    String path = scenario.pick(List.copyOf(scenario.content.keySet()));
    String kind = scenario.pick(KINDS);
    var check = new LinkedHashMap<String, Object>(Map.of("user", user, "groups", List.of(), "path", path, "operation", kind.replace("-value", "")));
    boolean granted;
    if (kind.equals("by-path")) {
      String operation = scenario.pick(Scenario.words("read create update delete"));
      String below = scenario.pick(scenario.pick(List.of(Scenario.NAMES, Scenario.PROPERTIES)));
      String asked = path + scenario.pick(List.of("", "/" + below, "/" + below));
      check.putAll(Map.of("operation", operation, "path", asked, "by-path", true));
      granted = permissions.isGranted(asked, JCR_ACTIONS.get(operation));
    } else if (kind.endsWith("-value")) {
      granted = onValue(kind, path, check);
    } else {
      granted = onNode(kind, path, check);
    }
    check.put("expect", granted ? "granted" : "denied");
    return check;
  }

  private boolean onNode(String kind, String path, Map<String, Object> check) throws Exception {
    Tree node = everything.getTree(path);
    switch (kind) {
      case "read":
        return visible.getTree(path).exists();
      case "update":
        return permissions.isGranted(node, null, Permissions.SET_PROPERTY);
      case "create":
        String name = scenario.pick(Scenario.words("new newcat x:new"));
        check.put("path", path + "/" + name);
        Consumer<Tree> add = tree -> tree.addChild(name).setProperty("jcr:primaryType", "nt:unstructured", Type.NAME);
        return attempt(path, add, permissions.isGranted(node.getChild(name), null, Permissions.ADD_NODE));
      case "delete":
        boolean asked = permissions.isGranted(node, null, Permissions.REMOVE_NODE);
        // Oak's own indexes of nested closed groups make a real removal take more.
        return scenario.models.enabled() ? asked : attempt(path, Tree::remove, asked);
      default:
        return permissions.isGranted(node, null, Permissions.MODIFY_CHILD_NODE_COLLECTION);
    }
  }

  private boolean onValue(String kind, String path, Map<String, Object> check) throws Exception {
    Tree node = everything.getTree(path);
    var present = Scenario.PROPERTIES.stream().filter(node::hasProperty).toList();
    var absent = Scenario.PROPERTIES.stream().filter(name -> !node.hasProperty(name)).toList();
    String name = scenario.pick(kind.equals("create-value") ? absent : kind.equals("update-value") ? Scenario.PROPERTIES : present);
    check.put("value", name);
    var property = PropertyStates.createProperty(name, "changed");
    if (kind.equals("read-value")) {
      Tree seen = visible.getTree(path);
      return seen.exists() ? seen.hasProperty(name) : permissions.isGranted(node, property, Permissions.READ_PROPERTY);
    }
    if (kind.equals("delete-value")) {
      boolean asked = permissions.isGranted(node, property, Permissions.REMOVE_PROPERTY);
      return visible.getTree(path).hasProperty(name) ? attempt(path, tree -> tree.removeProperty(name), asked) : asked;
    }
    long needed = node.hasProperty(name) ? Permissions.MODIFY_PROPERTY : Permissions.ADD_PROPERTY;
    return attempt(path, tree -> tree.setProperty(property), permissions.isGranted(node, property, needed));
  }

  private boolean attempt(String path, Consumer<Tree> write, boolean ifHidden) throws Exception {
    Tree tree = visible.getTree(path);
    if (!tree.exists()) {
      return ifHidden;
    }
    try {
      write.accept(tree);
    } catch (IllegalStateException newChildIsHidden) {
      visible.refresh();
      return ifHidden;
    }
    return oak.wouldCommit(visible);
  }
}
