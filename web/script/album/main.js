// The album page. `src/album/mod.rs` writes its data.

import "../player/define.js";
import { onFreeKey, startPage, takeFile } from "../page/page.js";
import { connectControls } from "../player/controls.js";
import { PlusVAudio } from "../player/element.js";
import { clock, find } from "../transport.js";
import { onFilesOffered } from "./offers.js";
import { TrackList } from "./track-list.js";

/**
 * @typedef {object} Album
 * @property {string} artist
 * @property {{ title: string, artist: string, fileName: string, seconds: number }[]} tracks
 *   Each is the page's file of the same index.
 * @property {{ file: number, start: number, end: number } | null} cover
 */

startPage((/** @type {Album} */ { artist, tracks, cover }) => {
  const player = find(document, "plusv-audio", PlusVAudio);
  connectControls(find(document, "#player"), player);

  /** @type {Promise<Blob>[]} */
  const files = [];
  const file = (/** @type {number} */ index) => (files[index] ??= takeFile(index, "audio/mpeg"));
  const list = new TrackList(player);
  list.add(tracks.map((track, index) => ({ ...track, blob: () => file(index) })));
  list.choose(0);

  const seconds = tracks.reduce((sum, track) => sum + track.seconds, 0);
  const count = tracks.length === 1 ? "1 track" : `${tracks.length} tracks`;
  find(document, "#facts").textContent = `${count} · ${clock(seconds)}`;
  find(document, "#artist").textContent = artist;
  // A damaged cover leaves the picture of a record.
  if (cover) file(cover.file).then((blob) => showCover(blob.slice(cover.start, cover.end)), noop);

  onFilesOffered((offered) => {
    const first = list.add(
      offered.map((blob) => ({
        title: blob.name.replace(/\.mp3$/i, ""),
        artist: "Your file",
        seconds: NaN,
        blob: async () => blob,
      })),
    );
    list.play(first);
  });
  onFreeKey((key) => {
    if (key === " ") find(document, ".play").click();
    return key === " ";
  });
});

function noop() {}

/** @param {Blob} picture */
function showCover(picture) {
  const image = find(document, "#cover img", HTMLImageElement);
  image.onload = () => {
    image.hidden = false;
  };
  image.src = URL.createObjectURL(picture);
}
