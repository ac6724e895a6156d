// Finds nodes by a part of their name or of an address.

import { centreOn } from "./camera.js";
import { $ } from "./dom.js";
import { mark, nodes } from "./map.js";
import { navigate } from "./fragment.js";

const box = $("#search");

export function startSearch(status) {
  const known = Object.entries(status.nodes).map(([name, { addresses }]) => ({
    name,
    words: [name.toLowerCase(), ...addresses],
  }));

  /** Marks the matches and returns their names, whole matches first. */
  function search() {
    const text = box.value.trim().toLowerCase();
    const found = known.filter(({ words }) => text && words.some((word) => word.includes(text)));
    const names = found.sort((a, b) => b.words.includes(text) - a.words.includes(text)).map(({ name }) => name);
    $("#map").classList.toggle("searching", names.length > 0);
    box.classList.toggle("missed", text !== "" && names.length === 0);
    mark("found", names);
    return names;
  }

  box.oninput = search;
  box.onkeydown = ({ key }) => {
    const [best] = key === "Enter" ? search() : [];
    if (!best) return;
    box.value = "";
    search();
    centreOn(nodes.get(best));
    navigate({ node: best });
  };
}
