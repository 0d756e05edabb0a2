/**
 * A context at the music's own rate, so that every buffer starts on a sample.
 * @param {number} sampleRate
 * @param {AudioContextLatencyCategory} latencyHint
 */
export function musicContext(sampleRate, latencyHint) {
  // Otherwise an iPhone's ring switch would mute it.
  if (navigator.audioSession) navigator.audioSession.type = "playback";
  return new AudioContext({ sampleRate, latencyHint });
}
