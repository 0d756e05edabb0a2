// One listener's blind test: its secret order, and the answers so far. It outlives a reload.

/** With more setups each gets fewer trials, or nobody would finish. */
const [MANY_TRIALS, FEW_TRIALS, MOST_SETUPS_FOR_MANY] = [16, 8, 2];

/**
 * @typedef {object} Session
 * @property {string} browser Stays the same when the test is started over.
 * @property {number} attempt
 * @property {string} name
 * @property {"compare" | "test" | "result"} stage
 * @property {boolean} isFinished
 * @property {{ version: number, xIsOriginal: boolean }[]} trials For ABX.
 * @property {boolean[]} answers Whether X was taken for the original.
 * @property {number[]} order For rating: the version in each row.
 * @property {(number | null)[]} ratings By row.
 */

/** @typedef {import("./data.js").Comparison} Comparison */

/**
 * @param {Comparison} comparison
 * @param {Session} [earlier]
 * @returns {Session}
 */
export function newSession({ test, versions }, earlier) {
  const order = shuffled([...versions.keys()]);
  const setups = order.filter((version) => versions[version].role === "setup");
  const length = setups.length > MOST_SETUPS_FOR_MANY ? FEW_TRIALS : MANY_TRIALS;
  const round = (/** @type {number} */ version) =>
    Array.from({ length }, () => ({ version, xIsOriginal: randomBelow(2) === 0 }));
  return {
    browser:
      earlier?.browser ??
      randomBelow(2 ** 32)
        .toString(16)
        .padStart(8, "0"),
    attempt: (earlier?.attempt ?? 0) + 1,
    name: "",
    stage: "compare",
    isFinished: false,
    trials: test === "abx" ? setups.flatMap(round) : [],
    answers: [],
    order,
    ratings: order.map(() => null),
  };
}

/**
 * @param {Comparison} comparison
 * @returns {Session | undefined}
 */
export function storedSession({ id }) {
  try {
    const stored = localStorage.getItem(`plusv-${id}`);
    if (stored) return JSON.parse(stored);
  } catch {
    // The history has it too.
  }
  return history.state?.[id];
}

/**
 * Some browsers give a file no storage. They still keep the state of its place in the history.
 * @param {Comparison} comparison
 * @param {Session} session
 */
export function store({ id }, session) {
  const ways = [
    () => localStorage.setItem(`plusv-${id}`, JSON.stringify(session)),
    () => history.replaceState({ [id]: session }, ""),
  ];
  ways.some((way) => {
    try {
      way();
      return true;
    } catch {
      return false;
    }
  });
}

/** @param {number} limit */
function randomBelow(limit) {
  return crypto.getRandomValues(new Uint32Array(1))[0] % limit;
}

/** @param {number[]} items */
function shuffled(items) {
  for (let last = items.length - 1; last > 0; last--) {
    const other = randomBelow(last + 1);
    [items[last], items[other]] = [items[other], items[last]];
  }
  return items;
}
