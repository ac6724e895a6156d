// Lists each visible text whose contrast is below 4.5:1, and says so if the page is wider than its window.
{
  const canvas = document.createElement("canvas").getContext("2d", { willReadFrequently: true });
  const luminance = (layers) => {
    for (const colour of ["white", ...layers]) {
      canvas.fillStyle = colour;
      canvas.fillRect(0, 0, 1, 1);
    }
    const linear = [...canvas.getImageData(0, 0, 1, 1).data].map((byte) => byte / 255)
      .map((it) => (it <= 0.04045 ? it / 12.92 : ((it + 0.055) / 1.055) ** 2.4));
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2];
  };
  const ancestry = (element) => (element ? [...ancestry(element.parentElement), getComputedStyle(element)] : []);
  const hasText = (element) => [...element.childNodes].some((it) => it instanceof Text && it.data.trim());
  const isFaint = (element) => {
    const styles = ancestry(element);
    const behind = styles.map((it) => it.backgroundColor);
    const ink = element instanceof SVGElement ? styles.at(-1).fill : styles.at(-1).color;
    const opacity = styles.reduce((product, it) => product * it.opacity, 1);
    const faded = `color-mix(in srgb, ${ink} ${100 * opacity}%, transparent)`;
    const [low, high] = [luminance(behind), luminance([...behind, faded])].sort((a, b) => a - b);
    return (high + 0.05) / (low + 0.05) < 4.5;
  };
  const shown = [...document.body.querySelectorAll(":not(title, option)")]
    .filter((it) => hasText(it) && it.checkVisibility({ visibilityProperty: true }));
  const isTooWide = document.documentElement.scrollWidth > innerWidth;
  [...shown.filter(isFaint).map((it) => it.outerHTML), ...(isTooWide ? ["too wide"] : []), ...(shown.length ? [] : ["no text"])];
}
