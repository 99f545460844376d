package gatehost.peers;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A random tree and a random policy, from a seed. */
final class Scenario {
  static final List<String> USERS = List.of("ann", "bob", "helper", "robot");
  static final List<String> NAMES =
      List.of("a", "b", "cat", "cats", "bobcat", "x:cat", "jcr:content");
  static final List<String> PROPERTIES = List.of("title", "scat", "x:note", "jcr:title");

  private static final List<String> TYPES = List.of("nt:unstructured", "x:page", "x:folder");
  private static final List<String> PRINCIPALS =
      words("ann bob helper robot red green blue everyone everyone");
  private static final List<String> PRIVILEGES =
      words(
          "jcr:read jcr:read jcr:all jcr:write rep:write jcr:modifyProperties rep:readNodes"
              + " rep:readProperties rep:addProperties rep:alterProperties rep:removeProperties"
              + " jcr:addChildNodes jcr:removeChildNodes jcr:removeNode x:publish x:edit");
  private static final List<String> GLOBS =
      words(
          "* /* /cat /cat/ /cat/* /cat* /*cat *cat */cat /*/cat cat cat/ /a /a/* *a*t* */title"
              + " /title /*/* *x:* c c/* c* /a*/b* */ /jcr:content* *cat*cat*");
  private static final List<String> SUBTREES = words("/cat cat /a/ /a /title a/b /cat/ t /c s/");

  final Map<String, Map<String, String>> content = new LinkedHashMap<>();
  final Map<String, List<String>> closedGroups = new LinkedHashMap<>();
  final Oak.Models models;
  final String script;
  private final Random random;

  Scenario(long seed) {
    random = new Random(seed * 0x9E3779B97F4A7C15L);
    models = new Oak.Models(seed % 3 == 0, pick(List.of("AND", "OR")), random.nextBoolean());
    grow("/c", 0);
    var text = new StringBuilder(PREAMBLE);
    for (String member : words("ann bob helper")) {
      some(words("red green blue"), 0, 2)
          .forEach(group -> text.append("add " + member + " to group " + group + "\n"));
    }
    text.append(random.nextBoolean() ? "add red to group green\n" : "");
    text.append(random.nextBoolean() ? "add green to group blue\n" : "");
    IntStream.range(0, 6 + random.nextInt(25)).forEach(count -> text.append(statement()));
    // Last, and of one kind: after an entry whose restriction has no values, Sling mistakes entries
    // with other restrictions for repeats, and never hands them to Oak.
    String valueless = pick(words("rep:current rep:current rep:itemNames rep:globs"));
    for (int count = random.nextInt(4); count > 0; count--) {
      String entry = verb() + " " + list(PRIVILEGES, 3) + " for " + pick(PRINCIPALS);
      text.append("set ACL on " + target() + "\n" + entry + " restriction(" + valueless + ")\nend\n");
    }
    script = text.toString();
    for (String path : models.enabled() ? some(List.copyOf(content.keySet()), 0, 3) : words("")) {
      closedGroups.put(path, some(words("ann red green blue"), 1, 2));
    }
  }

  static final String TYPE_DEFINITIONS =
      """
      register namespace (x) "urn:x"
      register nodetypes
      <<===
      <x='urn:x'>
      [x:page] > nt:unstructured orderable
      [x:folder] > nt:unstructured orderable
      ===>>
      """;

  private static final String PREAMBLE =
      """
      register privilege x:publish
      register privilege x:edit with x:publish, rep:alterProperties, rep:readNodes
      create user ann
      create user bob
      create service user helper
      create service user robot with path system/services
      create group red
      create group green
      create group blue
      """;

  private void grow(String path, int depth) {
    var values = new LinkedHashMap<String, String>();
    values.put("jcr:primaryType", pick(TYPES));
    some(PROPERTIES, 1, 3).forEach(name -> values.put(name, "text"));
    content.put(path, values);
    for (String name : depth < 3 ? some(NAMES, depth == 0 ? 2 : 0, 3) : words("")) {
      grow(path + "/" + name, depth + 1);
    }
  }

  private String statement() {
    int kind = random.nextInt(20);
    if (kind < 4 && models.enabled()) {
      return block("set principal ACL for robot", () -> entry("allow", "on " + target()));
    }
    return switch (kind) {
      case 4 -> "delete ACL on " + target() + "\n";
      case 5 -> "set ACL on " + target() + "\n  remove * for " + pick(PRINCIPALS) + "\nend\n";
      case 6 -> block("remove ACE on " + target(), () -> entry(verb(), "for " + pick(PRINCIPALS)));
      case 7, 8, 9 -> block("set ACL for " + list(PRINCIPALS, 2), () -> entry(verb(), "on " + target()));
      default -> block("set ACL on " + target(), () -> entry(verb(), "for " + list(PRINCIPALS, 2)));
    };
  }

  private String block(String header, java.util.function.Supplier<String> line) {
    var lines = IntStream.range(0, 1 + random.nextInt(4)).mapToObj(count -> line.get());
    return header + "\n" + lines.collect(Collectors.joining()) + "end\n";
  }

  private String verb() {
    return random.nextInt(3) == 0 ? "deny" : "allow";
  }

  private String target() {
    return switch (random.nextInt(6)) {
      case 0 -> "/";
      case 1, 2 -> "/c";
      default -> pick(List.copyOf(content.keySet()));
    };
  }

  private String entry(String verb, String whom) {
    var line = new StringBuilder("  " + verb + " " + list(PRIVILEGES, 3) + " " + whom);
    // Each name once: Sling keeps the last of a repeated one, and gatehost refuses it.
    var named = new java.util.HashSet<String>();
    for (int count = Math.max(0, random.nextInt(5) - 2); count > 0; count--) {
      String restriction = restriction();
      if (named.add(restriction.split(",")[0])) {
        line.append(" restriction(" + restriction + ")");
      }
    }
    return line + "\n";
  }

  private String restriction() {
    var names = new ArrayList<>(NAMES);
    names.addAll(PROPERTIES);
    return switch (random.nextInt(11)) {
      case 0 -> "rep:glob";
      case 1, 2 -> "rep:globs," + list(GLOBS, 3);
      case 3 -> "rep:subtrees," + list(SUBTREES, 2);
      case 4 -> "rep:ntNames," + list(TYPES, 2);
      case 5 -> "rep:prefixes," + list(words("x jcr rep"), 2);
      case 6 -> "rep:itemNames," + list(names, 4);
      case 7 -> "rep:current," + list(words("* title scat x:note jcr:title"), 2);
      default -> "rep:glob," + pick(GLOBS);
    };
  }

  <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  private List<String> some(List<String> choices, int least, int most) {
    var drawn = java.util.stream.Stream.generate(() -> pick(choices)).distinct();
    return drawn.limit(Math.min(choices.size(), least + random.nextInt(most - least + 1))).toList();
  }

  private String list(List<String> choices, int most) {
    return String.join(",", some(choices, 1, most));
  }

  static List<String> words(String text) {
    return text.isEmpty() ? List.of() : List.of(text.split(" "));
  }
}
