// Polls the server's API.

const PAUSE_MS = 1000;
// After this long without an answer, what the page shows can no longer be taken for current.
const PATIENCE_MS = 3000;
// The lab shares its cores with these requests, so the pause after a slow one is this many times its duration.
const PAUSE_FACTOR = 2;

async function request(endpoint, parameters) {
  const response = await fetch(`api/${endpoint}?${new URLSearchParams(parameters)}`).catch(() => {
    throw new Error("no answer from supernode view");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/**
 * Repeats a request while the page is visible, and returns a function that stops that. `onError` also hears of an
 * answer that is late.
 */
export function poll(endpoint, parameters, onAnswer, onError) {
  let [isEnded, lastDuration] = [false, 0];
  async function round() {
    if (isEnded) return;
    const began = performance.now();
    const late = setTimeout(() => isEnded || onError(new Error("no answer")), PATIENCE_MS + lastDuration);
    const { answer, error } = await request(endpoint, parameters()).then((answer) => ({ answer }), (error) => ({ error }));
    clearTimeout(late);
    // One slow answer is a stall that has ended, so only the second in a row lengthens the pause.
    const duration = error || endpoint === "state" ? 0 : performance.now() - began;
    const pause = Math.max(PAUSE_MS, PAUSE_FACTOR * Math.min(duration, lastDuration));
    lastDuration = duration;
    setTimeout(() => whenVisible(round), pause);
    if (!isEnded) error ? onError(error) : onAnswer(answer);
  }
  round();
  return () => (isEnded = true);
}

function whenVisible(work) {
  if (document.hidden) document.addEventListener("visibilitychange", work, { once: true });
  else work();
}
