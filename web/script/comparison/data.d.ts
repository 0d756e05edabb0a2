/** What `src/share/mod.rs` puts into the page. */
export interface Comparison {
  /** Equal only for pages with the same sound, names and test. */
  id: string;
  test: "abx" | "rating";
  rate: number;
  channels: number;
  samples: number;
  /** Where the passage starts in its piece. */
  fromSeconds: number;
  /** The original is first. Each is the page's file of the same index. */
  versions: Version[];
}

export interface Version {
  role: "original" | "setup" | "anchor";
  /** What the result calls it. */
  name: string;
  /** What the listener reads. */
  label: string;
  detail: string;
  /** From the file's samples to matched loudness. */
  gain: number;
}
