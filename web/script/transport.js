// What every player's controls show.

const PLAY_ICON = "M8 5v14l11-7z";
const PAUSE_ICON = "M6 5h4v14H6zm8 0h4v14h-4z";

/**
 * The element that the markup is known to have.
 * @template {HTMLElement} [T=HTMLElement]
 * @param {ParentNode} root
 * @param {string} selector
 * @param {new () => T} [_type]
 */
export function find(root, selector, _type) {
  return /** @type {T} */ (root.querySelector(selector));
}

/**
 * A screen reader would announce even an equal text again.
 * @param {Node} node
 * @param {string} text
 */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/**
 * @param {HTMLElement} button With an icon's path, and a span for its name.
 * @param {string} name
 * @param {string} icon
 */
export function dress(button, name, icon) {
  find(button, "path").setAttribute("d", icon);
  setText(find(button, "span"), name);
}

/**
 * @param {HTMLElement} button
 * @param {boolean} isPaused
 */
export function dressPlayButton(button, isPaused) {
  dress(button, isPaused ? "Play" : "Pause", isPaused ? PLAY_ICON : PAUSE_ICON);
}

/**
 * Such as 3:07 or 1:02:03.
 * @param {number} seconds
 */
export function clock(seconds) {
  if (!Number.isFinite(seconds)) return "–:––";
  const [hours, minutes, rest] = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(
    Math.floor,
  );
  const padded = (/** @type {number} */ count) => String(count).padStart(2, "0");
  return hours > 0 ? `${hours}:${padded(minutes)}:${padded(rest)}` : `${minutes}:${padded(rest)}`;
}
