import { fail } from "gatehost:gate/diagnostics@0.1.0";
import { begun, Gate, methodFor, RefusedError } from "./gate.js";
import { parseJson } from "./values.js";

const VERDICTS = ["granted", "denied", "cant-decide"];

/**
 * The error, and the lines of the author's code that led to it, innermost first.
 * @param {unknown} error
 * @returns {string}
 */
function describe(error) {
  const frames = error instanceof Error ? (error.stack ?? "").split("\n") : [];
  const ours = /node_modules\/gatehost\/|\.gatehost\//;
  const places = frames
    .filter((frame) => !ours.test(frame))
    .map((frame) => /[^/( ]+:\d+/.exec(frame));
  return `${error}${places.flatMap((place) => (place ? [` at ${place[0]}`] : [])).slice(0, 8)}`;
}

/**
 * What would leave an operation unrestricted by mistake, if anything would.
 * @param {object} gate
 * @returns {string | undefined}
 */
function mistakeIn(gate) {
  for (let owner = gate; owner !== Gate.prototype; owner = Object.getPrototypeOf(owner)) {
    for (const name of Object.getOwnPropertyNames(owner)) {
      const isLikeOurs = /^(can[_A-Z]|has.*[Rr]estrictions?$|transform_?[Qq])/.test(name);
      if (
        isLikeOurs &&
        typeof Reflect.get(gate, name) === "function" &&
        !(name in Gate.prototype)
      ) {
        return `a gate has no method ${name}; correct it, or name a helper #${name}`;
      }
    }
  }
  const judges = Object.getOwnPropertyNames(Gate.prototype).some(
    (name) =>
      /^(can|has)/.test(name) && Reflect.get(gate, name) !== Reflect.get(Gate.prototype, name),
  );
  if (judges) return undefined;
  return "it restricts nothing, and so would grant everything; write a method such as canRead or, if that is meant, a hasRestrictions that returns false";
}

/**
 * The component's two exports, in terms of the author's class.
 * @param {new (settings: unknown) => object} Author
 */
export function exportsOf(Author) {
  if (!(Author?.prototype instanceof Gate)) {
    throw new TypeError("the default export of gate.js must be a class that extends Gate");
  }
  /** @type {object} */
  let gate;

  /** @type {(method: string, isRight: (answer: unknown) => boolean) => (...rest: string[]) => unknown} */
  const forward =
    (method, isRight) =>
    (...rest) => {
      try {
        const answer = Reflect.get(gate, method).apply(gate, rest);
        // A forgotten `return` must not read as "no restrictions".
        if (!isRight(answer)) throw new TypeError(`${method} cannot return ${answer}`);
        return answer;
      } catch (error) {
        if (error instanceof RefusedError && method === "transformQuery") throw error.message;
        return fail(describe(error));
      }
    };

  /** @type {Record<string, (...rest: string[]) => unknown>} */
  const resourceAccessGate = {
    configure(settings) {
      let refusal;
      try {
        gate = new Author(parseJson(settings));
      } catch (error) {
        refusal = describe(error);
      }
      // This comes first, and in these words, for `gatehost build`, which has no settings to give.
      const mistake = mistakeIn(gate ?? begun.gate ?? Author.prototype);
      if (mistake) throw `the gate is miswritten: ${mistake}`;
      if (refusal !== undefined) throw refusal;
    },
    transformQuery: forward("transformQuery", (answer) => typeof answer === "string"),
  };
  for (const method of Object.getOwnPropertyNames(Gate.prototype)) {
    if (!/Read|Create|Update|Delete|Execute|Order/.test(method)) continue;
    resourceAccessGate[method] = /Restrictions|AllValues/.test(method)
      ? forward(method, (answer) => typeof answer === "boolean")
      : forward(method, (answer) => VERDICTS.includes(/** @type {string} */ (answer)));
  }

  const batch = {
    /** @type {(operation: import("./gate.js").Operation, paths: string[]) => unknown[]} */
    canMany(operation, paths) {
      const can = resourceAccessGate[methodFor(operation)];
      return paths.map((path) => can(path));
    },
  };
  return { resourceAccessGate, batch };
}
