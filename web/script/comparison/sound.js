import { DamagedPage, takeFile } from "../page/page.js";

/**
 * Every version's channels, side by side in one buffer, at matched loudness.
 * @param {import("./data.js").Comparison} comparison
 */
export async function readSound({ rate, channels, samples, versions }) {
  // A context at any other rate would resample.
  const decoder = new OfflineAudioContext(channels, 1, rate);
  const sound = decoder.createBuffer(channels * versions.length, samples, rate);
  for (const [index, { gain }] of versions.entries()) {
    const flac = await (await takeFile(index, "audio/flac")).arrayBuffer();
    const decoded = await decoder.decodeAudioData(flac).catch(() => {
      throw new Error("This browser cannot play the page. Try a newer one.");
    });
    if (decoded.length < samples || decoded.numberOfChannels !== channels) throw new DamagedPage();
    for (let channel = 0; channel < channels; channel++) {
      const [from, to] = [
        decoded.getChannelData(channel),
        sound.getChannelData(index * channels + channel),
      ];
      for (let at = 0; at < samples; at++) to[at] = gain * from[at];
    }
  }
  return sound;
}
