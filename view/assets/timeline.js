// Shows the lab's events, both as dots on a time axis and as a list with the newest first.

import { $, element } from "./dom.js";
import { navigate } from "./fragment.js";

const MAX_EVENTS = 500;
const kept = [];

const clock = (time) => new Date(1000 * time).toLocaleTimeString([], { hourCycle: "h23" });

export function showEvents(fresh, now) {
  fresh.slice(-MAX_EVENTS).forEach(add);
  for (const { line, tick } of kept.splice(0, kept.length - MAX_EVENTS)) {
    line.remove();
    tick.remove();
  }
  const start = kept[0]?.time ?? now;
  $("#axis span").textContent = clock(start);
  kept.forEach(({ time, tick }) => (tick.style.left = `${(100 * (time - start)) / (now - start)}%`));
}

function add({ time, text, tone, node }) {
  const dot = (properties) => element("i", { className: `dot ${tone}`, ...properties });
  const line = element("li", {}, element("time", {}, clock(time)), dot(), text);
  if (node) {
    line.dataset.node = node;
    line.onclick = () => navigate({ node });
  }
  const tick = dot({ title: `${clock(time)} ${text}`, onclick: () => line.scrollIntoView({ block: "nearest" }) });
  $("#events").prepend(line);
  $("#ticks").append(tick);
  kept.push({ time, line, tick });
}
