/**
 * Runs in the page, ahead of its own script. The page gets contexts whose output is recorded.
 * Their clocks run only while a test listens, so that a busy machine cannot change what is heard.
 */
export function installTap() {
  const RECORDER = `registerProcessor("recorder", class extends AudioWorkletProcessor {
    process([input]) {
      this.port.postMessage([0, 1].map((channel) => input[channel] ?? new Float32Array(128)));
      return true;
    }
  })`;
  const QUANTUM = 128;
  /** The player starts a little after it is told to. */
  const LEAD_SECONDS = 0.1;
  const MOST_SECONDS = 20;
  const spare = [];
  let current;
  const until = async (isSo) => {
    while (!isSo()) await new Promise((resolve) => setTimeout(resolve, 5));
  };

  // Chromium loses samples when a live context is suspended. Firefox cannot suspend the other kind.
  const isOffline = "suspend" in OfflineAudioContext.prototype;

  class Tapped extends (isOffline ? OfflineAudioContext : AudioContext) {
    quanta = [];
    /** When each source that plays will end. */
    ends = new Map();
    isWanted = true;

    async prepare() {
      if (!isOffline) await super.suspend();
      await this.audioWorklet.addModule(`data:text/javascript,${encodeURIComponent(RECORDER)}`);
      const options = { channelCount: 2, channelCountMode: "explicit" };
      this.recorder = new AudioWorkletNode(this, "recorder", options);
      this.recorder.port.onmessage = ({ data }) => this.quanta.push(data);
      this.recorder.connect(super.destination);
      this.startTime = this.currentTime;
      return this;
    }

    async runUntil(time) {
      if (isOffline) {
        const stands = super.suspend(time + QUANTUM / this.sampleRate);
        if (this.currentTime > 0) super.resume();
        else this.startRendering();
        return stands;
      }
      await super.resume();
      await until(() => this.currentTime >= time);
      await super.suspend();
    }

    get destination() {
      return this.recorder;
    }

    get samplesPlayed() {
      return Math.round((this.currentTime - this.startTime) * this.sampleRate);
    }

    async resume() {
      this.isWanted = true;
    }

    async suspend() {
      this.isWanted = false;
    }

    async close() {}

    async playFor(seconds) {
      const end = this.currentTime + seconds;
      const isQueued = (time) => Math.max(...this.ends.values()) >= Math.min(time, end);
      while (this.isWanted && this.currentTime < end + LEAD_SECONDS) {
        const next = Math.min(this.currentTime + 1, end + LEAD_SECONDS);
        await until(() => isQueued(next + 2));
        await this.runUntil(next);
      }
      await until(() => this.quanta.length * QUANTUM >= this.samplesPlayed);
    }
  }

  const { start, stop } = AudioBufferSourceNode.prototype;
  Object.assign(AudioBufferSourceNode.prototype, {
    start(time, ...rest) {
      this.context.ends.set(this, this.loop ? Infinity : time + this.buffer.duration);
      start.call(this, time, ...rest);
    },
    stop(...time) {
      this.context.ends.delete(this);
      stop.call(this, ...time);
    },
  });
  globalThis.AudioContext = new Proxy(AudioContext, {
    construct(_, [{ sampleRate }]) {
      const index = spare.findIndex((context) => context.sampleRate === sampleRate);
      if (index < 0) throw new Error(`no context at ${sampleRate} Hz was prepared`);
      [current] = spare.splice(index, 1);
      return current;
    },
  });

  globalThis.tap = {
    async prepare(rates) {
      for (const sampleRate of rates) {
        const options = { sampleRate, numberOfChannels: 2, length: MOST_SECONDS * sampleRate };
        spare.push(await new Tapped(options).prepare());
      }
    },
    rate: () => current?.sampleRate,
    secondsQueued: () => Math.max(...current.ends.values()) - current.currentTime,
    /** All that is played until the clock stands again, as Base64, and the index of its start. */
    async listen(seconds) {
      await until(() => current);
      const [context, from] = [current, current.samplesPlayed];
      await context.playFor(seconds);
      const quanta = context.quanta.slice(from / QUANTUM, context.samplesPlayed / QUANTUM);
      const asText = (channel) =>
        quanta.map((it) => String.fromCharCode(...new Uint8Array(it[channel].buffer))).join("");
      return { from, channels: [0, 1].map((channel) => btoa(asText(channel))) };
    },
  };
}
