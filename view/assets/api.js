// Asking the server.

const LEAST_PAUSE_MS = 1000;
// The lab shares its cores with these questions, so a slow one is asked less often.
const PAUSE_BY_EFFORT = 2;

async function ask(question, parameters) {
  const response = await fetch(`api/${question}?${new URLSearchParams(parameters)}`).catch(() => {
    throw new Error("no answer from supernode view");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** Asks again and again while the page is in sight. Returns the function that ends this. */
export function keepAsking(question, parameters, onAnswer, onError) {
  let isEnded = false;
  async function round() {
    if (isEnded) return;
    const began = performance.now();
    const deliver = await ask(question, parameters()).then(
      (answer) => () => onAnswer(answer),
      (error) => () => onError(error),
    );
    const pause = Math.max(LEAST_PAUSE_MS, PAUSE_BY_EFFORT * (performance.now() - began));
    // A hidden page gets no animation frames.
    setTimeout(() => requestAnimationFrame(round), pause);
    if (!isEnded) deliver();
  }
  round();
  return () => (isEnded = true);
}
