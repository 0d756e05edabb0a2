import { clock, dress, dressPlayButton, find, setText } from "../transport.js";
import STYLE from "./controls.css";

const SPEAKER = "M3 9v6h4l5 5V4L7 9z";
const MUTE_ICON = `${SPEAKER}m11-1v8a4.5 4.5 0 0 0 0-8z`;
const UNMUTE_ICON = `${SPEAKER}m12 1l1-1 2 2 2-2 1 1-2 2 2 2-1 1-2-2-2 2-1-1 2-2z`;
const FACE = '<svg viewBox="0 0 24 24" aria-hidden="true"><path/></svg><span></span>';
const MARKUP = `<style>${STYLE}</style><div part="controls" role="group" aria-label="Audio player">\
<button class="play">${FACE}</button><span class="time"></span>\
<input class="position" type="range" step="any" aria-label="Position">\
<button class="mute">${FACE}</button>\
<input class="volume" type="range" max="1" step="0.05" aria-label="Volume">\
</div><p class="message" part="message" role="status"></p>`;
const CHANGES = `durationchange emptied error loadstart pause play seeking timeupdate volumechange
  warning`.split(/\s+/);

/** @typedef {import("./element.js").PlusVAudio} Player */

/**
 * Gives the element the controls that it shows when it has the attribute.
 * @param {Player} player
 */
export function buildControls(player) {
  const root = player.attachShadow({ mode: "open" });
  root.innerHTML = MARKUP;
  connectControls(root, player);
}

/**
 * @param {ParentNode} root It has an element for each class in the markup above.
 * @param {Player} player
 */
export function connectControls(root, player) {
  const [play, mute, time, message] = [".play", ".mute", ".time", ".message"].map((selector) =>
    find(root, selector),
  );
  const position = find(root, ".position", HTMLInputElement);
  const volume = find(root, ".volume", HTMLInputElement);
  let isDragging = false;

  function show() {
    const { duration, error, muted } = player;
    position.disabled = !Number.isFinite(duration) || error !== null;
    position.max = String(position.disabled ? 1 : duration);
    if (!isDragging) position.valueAsNumber = position.disabled ? 0 : player.currentTime;
    const [now, end] = [isDragging ? position.valueAsNumber : player.currentTime, duration].map(
      clock,
    );
    setText(time, `${now} / ${end}`);
    position.setAttribute("aria-valuetext", `${now} of ${end}`);
    volume.valueAsNumber = muted ? 0 : player.volume;
    dressPlayButton(play, player.paused);
    dress(mute, muted ? "Unmute" : "Mute", muted ? UNMUTE_ICON : MUTE_ICON);
    setText(message, error?.message ?? player.warnings.join(" "));
  }

  // A failure shows as the message.
  play.onclick = () => (player.paused ? player.play().catch(() => {}) : player.pause());
  mute.onclick = () => {
    player.muted = !player.muted;
  };
  volume.oninput = () => {
    [player.volume, player.muted] = [volume.valueAsNumber, false];
  };
  position.oninput = () => {
    isDragging = true;
    show();
  };
  position.onchange = () => {
    isDragging = false;
    player.currentTime = position.valueAsNumber;
  };
  // A drag that ends where it began changes nothing.
  position.onpointerup = () =>
    setTimeout(() => {
      isDragging = false;
    });
  for (const type of CHANGES) player.addEventListener(type, show);
  show();
}
