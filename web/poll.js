// Reading again and again, at a pace that the service can bear.

const SHORTEST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 10_000;
/** A pause lasts this many times as long as the read before it. */
const REST = 5;

/**
 * Repeats `read` while the page is visible, and passes each result to `show`.
 * @template T
 * @param {() => Promise<T>} read
 * @param {(result: T) => void} show
 * @param {(error: unknown) => void} report Gets each read's failure, or null.
 * @returns {() => void} Reads now, and drops any answer that is still on its way.
 */
export function poll(read, show, report) {
  let [latest, timer] = [0, 0];
  async function turn() {
    clearTimeout(timer);
    const [mine, began] = [++latest, performance.now()];
    const [outcome] = await Promise.allSettled([read()]);
    if (mine !== latest) return;
    const rest = Math.min(REST * (performance.now() - began), LONGEST_PAUSE_MS);
    if (!document.hidden) timer = setTimeout(turn, Math.max(rest, SHORTEST_PAUSE_MS));
    report(outcome.status === "rejected" ? outcome.reason : null);
    if (outcome.status === "fulfilled") show(outcome.value);
  }
  document.addEventListener("visibilitychange", () => document.hidden || turn());
  turn();
  return turn;
}
