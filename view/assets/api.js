// Polls the server's API.

const MIN_PAUSE_MS = 1000;
// The lab shares its cores with these requests, so the pause after one is at least this many times its
// duration.
const PAUSE_FACTOR = 2;

async function request(endpoint, parameters) {
  const response = await fetch(`api/${endpoint}?${new URLSearchParams(parameters)}`).catch(() => {
    throw new Error("no answer from supernode view");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** Repeats a request while the page is visible. Returns a function that stops the polling. */
export function poll(endpoint, parameters, onAnswer, onError) {
  let isEnded = false;
  async function round() {
    if (isEnded) return;
    const began = performance.now();
    const deliver = await request(endpoint, parameters()).then(
      (answer) => () => onAnswer(answer),
      (error) => () => onError(error),
    );
    const pause = Math.max(MIN_PAUSE_MS, PAUSE_FACTOR * (performance.now() - began));
    // A hidden page gets no animation frames.
    setTimeout(() => requestAnimationFrame(round), pause);
    if (!isEnded) deliver();
  }
  round();
  return () => (isEnded = true);
}
