/** A whole file's sound. */
export interface Decoded {
  sampleRate: number;
  /** One or two, equally long. Full scale is 1, and may be passed. */
  channels: Float32Array[];
  /** What was wrong with a file that could still be played, a sentence each. */
  warnings: string[];
}

/**
 * Decodes an MP3+V file, or an ordinary MP3. It rejects, with a message that names the cause, if
 * there is nothing to play.
 */
export function decode(bytes: ArrayBuffer | ArrayBufferView): Promise<Decoded>;

/** `<plusv-audio>`. Importing this module defines it. What it shares with `<audio>` means the same. */
export interface PlusVAudioElement
  extends HTMLElement,
    Pick<
      HTMLMediaElement,
      | "autoplay"
      | "buffered"
      | "canPlayType"
      | "controls"
      | "crossOrigin"
      | "currentSrc"
      | "currentTime"
      | "duration"
      | "ended"
      | "load"
      | "loop"
      | "muted"
      | "networkState"
      | "pause"
      | "paused"
      | "play"
      | "playbackRate"
      | "preload"
      | "readyState"
      | "seekable"
      | "seeking"
      | "src"
      | "volume"
    > {
  /** As a `MediaError`, with a message for the listener. */
  readonly error: { readonly code: number; readonly message: string } | null;
  /** True when the browser plays the file itself, and so leaves out the upper band. */
  readonly lowerBandOnly: boolean;
  /** What the listener should know, a sentence each. The event `warning` tells of a new one. */
  readonly warnings: string[];
}

declare global {
  interface HTMLElementTagNameMap {
    "plusv-audio": PlusVAudioElement;
  }
}
