// Draws only what is in view, and puts every name in as text.

/** @typedef {[depth: number, name: string, isValue: boolean, pattern: number, alike: number, trace: number[] | null]} Written */
/** @typedef {{ path: string, name: string, isValue: boolean, pattern: number, alike: number, trace: number[] | null, children: Item[], shown: number }} Item */

const AT_A_TIME = 100;
/** @type {Record<string, string>} */
const LETTERS = {
  read: "R",
  create: "C",
  update: "U",
  delete: "D",
  execute: "X",
  "order-children": "O",
};

/** @type {(id: string) => HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @type {{ subjects: string[], operations: string[][], decisions: [boolean, string, string][], patterns: number[][], texts: string[], nodes: Written[] }} */
const data = JSON.parse(byId("data").textContent ?? "");
const filter = /** @type {HTMLInputElement} */ (byId("filter"));

/** @type {(tag: string, text?: string, className?: string) => HTMLElement} */
const element = (tag, textContent = "", className = "") =>
  Object.assign(document.createElement(tag), { textContent, className });

/** @type {Item[]} Each parent before its children. */
const items = [];
/** @type {Item[]} The last item at each depth. */
const above = [];
for (const [depth, name, isValue, pattern, alike, trace] of data.nodes) {
  const parent = items.length > 0 ? above[depth - 1] : undefined;
  const path = !parent ? name : isValue ? parent.path : `${parent.path.replace(/\/$/, "")}/${name}`;
  const item = { path, name, isValue, pattern, alike, trace, children: [], shown: 0 };
  parent?.children.push(item);
  above[depth] = item;
  items.push(item);
}

// Opens what is not alike throughout, nearest the root first, until a screen or two is full.
for (let queue = [items[0]], rows = 0; queue.length > 0 && rows < AT_A_TIME; ) {
  const item = /** @type {Item} */ (queue.shift());
  if (item.alike > 0 && item !== items[0]) continue;
  item.shown = AT_A_TIME;
  rows += item.children.length;
  queue.push(...item.children.slice(0, AT_A_TIME));
}

/** @type {(item: Item, subject: number) => { operation: string, granted: boolean, isFault: boolean, why: string }[]} */
function decisionsOf(item, subject) {
  const operations = data.operations[Number(item.isValue)];
  return operations.map((operation, offset) => {
    const position = subject * operations.length + offset;
    const [granted, cause, summary] = data.decisions[data.patterns[item.pattern][position]];
    return {
      operation,
      granted,
      isFault: cause === "fault",
      why: item.trace ? data.texts[item.trace[position]] : summary,
    };
  });
}

/** @type {(item: Item) => string} */
const titleOf = (item) => (item.isValue ? `${item.path}, value ${item.name}` : item.path);

/** @type {(item: Item, subject: number) => void} */
function explain(item, subject) {
  const parts = decisionsOf(item, subject).flatMap(({ operation, why }) => [
    element("h3", operation),
    element("p", why),
  ]);
  byId("why").replaceChildren(
    element("h2", `${data.subjects[subject]} at ${titleOf(item)}`),
    ...parts,
  );
  byId("why").hidden = false;
}

/** @type {(item: Item, subject: number) => HTMLElement} */
function cell(item, subject) {
  const decisions = decisionsOf(item, subject);
  const letters = data.operations[0].map((operation) => {
    const decision = decisions.find((each) => each.operation === operation);
    if (!decision) return " ";
    return decision.granted ? LETTERS[operation] : decision.isFault ? "!" : "·";
  });
  const granted = decisions.filter((each) => each.granted).map((each) => each.operation);
  const tone = letters.includes("!")
    ? "faults"
    : granted.some((operation) => !["read", "execute"].includes(operation))
      ? "writes"
      : granted.length > 0
        ? "reads"
        : "";
  const button = element("button", letters.join(""), tone);
  button.ariaLabel = `${data.subjects[subject]} at ${titleOf(item)}: ${granted.join(", ") || "nothing"}`;
  button.onclick = () => {
    document.querySelector("[aria-current]")?.removeAttribute("aria-current");
    button.ariaCurrent = "true";
    explain(item, subject);
  };
  const holder = element("td");
  holder.append(button);
  return holder;
}

/** @type {(depth: number, ...heading: HTMLElement[]) => HTMLElement} */
function row(depth, ...heading) {
  const [line, head] = [element("tr"), element("th")];
  head.style.paddingLeft = `${0.5 + depth * 1.2}rem`;
  head.append(...heading);
  line.append(head);
  byId("rows").append(line);
  return line;
}

/** @type {(item: Item, depth: number, ...heading: HTMLElement[]) => void} */
function itemRow(item, depth, ...heading) {
  row(depth, ...heading).append(...data.subjects.map((_, subject) => cell(item, subject)));
}

/** @type {(text: string, key: string, change: () => void) => HTMLElement} */
function control(text, key, change) {
  const button = element("button", text);
  button.id = key;
  button.onclick = () => {
    change();
    draw();
    document.getElementById(key)?.focus();
  };
  return button;
}

/** @type {(depth: number, left: number, key: string, show: () => void) => void} */
function moreRow(depth, left, key, show) {
  if (left <= 0) return;
  row(
    depth,
    Object.assign(control(`Show more: ${left.toLocaleString("en")} left`, `more:${key}`, show), {
      className: "more",
    }),
  );
}

/** @type {(item: Item, depth: number) => void} */
function drawTree(item, depth) {
  let name = element(
    "span",
    item.isValue ? `value ${item.name}` : item.name,
    item.isValue ? "value" : "leaf",
  );
  if (item.children.length > 0) {
    name = control(item.name, `open:${item.path}`, () => {
      item.shown = item.shown > 0 ? 0 : AT_A_TIME;
    });
    name.ariaExpanded = String(item.shown > 0);
  }
  itemRow(
    item,
    depth,
    name,
    element("small", item.alike > 0 ? ` and ${item.alike.toLocaleString("en")} alike` : ""),
  );
  if (item.shown === 0) return;
  for (const child of item.children.slice(0, item.shown)) drawTree(child, depth + 1);
  moreRow(depth + 1, item.children.length - item.shown, item.path, () => {
    item.shown += AT_A_TIME;
  });
}

let matchesShown = AT_A_TIME;

/** @returns {void} */
function draw() {
  byId("rows").replaceChildren();
  const wanted = filter.value.trim().toLowerCase();
  if (wanted === "") {
    drawTree(items[0], 0);
    return;
  }
  const matches = items.filter((item) => titleOf(item).toLowerCase().includes(wanted));
  for (const item of matches.slice(0, matchesShown))
    itemRow(item, 0, element("span", titleOf(item)));
  if (matches.length === 0) row(0, element("small", "No path matches."));
  moreRow(0, matches.length - matchesShown, "", () => {
    matchesShown += AT_A_TIME;
  });
}

filter.oninput = () => {
  matchesShown = AT_A_TIME;
  draw();
};
byId("subjects").append(...data.subjects.map((name) => element("th", name)));
draw();
