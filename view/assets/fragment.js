// What is selected and traced stands in the address, after the #. So it can be bookmarked, and it
// outlives a reload.

export const place = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** An empty value removes its field. */
export function go(changes) {
  const fields = Object.entries({ ...place(), ...changes }).filter(([, value]) => value);
  location.hash = new URLSearchParams(fields);
}

/** Calls `show` with these fields now, and whenever one of them changes. */
export function follow(names, show) {
  let shown;
  function check() {
    const fields = Object.entries(place()).filter(([name]) => names.includes(name));
    if (shown === JSON.stringify(fields)) return;
    shown = JSON.stringify(fields);
    show(Object.fromEntries(fields));
  }
  addEventListener("hashchange", check);
  check();
}
