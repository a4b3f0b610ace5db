// The mode and the channel that the reader is looking at.

export class Selection {
  #listeners = [];
  #loadChannel;
  #wantedChannel;
  #channelsInAnAnswer;
  mode;

  /**
   * `loadChannel` fetches a list of curves that holds a given channel. A report has no such function.
   * @param {any} answer
   * @param {any} [loadChannel]
   * @param {{channel?: number, hz?: number, memory?: object}} [earlier] From another fit of the same measurement.
   */
  constructor(answer, loadChannel, { channel, hz = 0, memory = {} } = {}) {
    this.memory = memory;
    const channels = answer.curves?.channels ?? [];
    this.loaded = new Map(channels.map((curves) => [curves.channel, curves]));
    this.curves = this.loaded.get(channel) ?? mostTelling(typical(channels, answer.fit), answer.modes);
    const gaps = answer.modes.map((mode) => Math.abs(mode.natural_frequency_hz - hz));
    this.mode = Math.max(gaps.indexOf(Math.min(...gaps)), 0);
    this.isPartial = channels.length < answer.curves?.channel_count;
    this.#loadChannel = loadChannel;
    this.#channelsInAnAnswer = channels.length;
  }

  get canLoad() {
    return this.#loadChannel !== undefined;
  }

  /** The present channel, and as many of those loaded as one answer can hold. */
  get companions() {
    return [...new Set([this.curves.channel, ...this.loaded.keys()])].slice(0, this.#channelsInAnAnswer);
  }

  /** An object in which a card keeps what the reader has set, such as a zoom, for the next fit of this measurement. */
  remembered(key) {
    return (this.memory[key] ??= {});
  }

  onChange(listener) {
    this.#listeners.push(listener);
  }

  selectMode(index) {
    this.mode = index;
    this.#announce();
  }

  /** If the channel cannot be fetched, the present one stays. */
  async selectChannel(channel) {
    this.#wantedChannel = channel;
    if (!this.loaded.has(channel)) {
      for (const curves of await this.#loadChannel(channel)) this.loaded.set(curves.channel, curves);
    }
    if (channel !== this.#wantedChannel) return;
    this.curves = this.loaded.get(channel) ?? this.curves;
    this.#announce();
  }

  #announce() {
    for (const listener of this.#listeners) listener();
  }
}

export function residueSize({ residue }, { response, reference }) {
  return Math.hypot(residue.real[response][reference], residue.imag[response][reference]);
}

/** One for each entry of a shape, which runs along the longer axis. */
export function shapeNames(input) {
  return input.references > input.responses ? input.reference_names : input.channel_names;
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

/** The third of the channels at hand whose fit is nearest the median one: neither a bad one nor a show piece. */
function typical(channels, fit) {
  const explained = fit?.explained_by_channel?.flat();
  if (!explained) return channels;
  const usual = median(explained);
  const gap = ({ channel }) => Math.abs(explained[channel] - usual);
  return channels.toSorted((a, b) => gap(a) - gap(b)).slice(0, Math.ceil(channels.length / 3));
}

/** The channel that is furthest from the nodes of all modes. */
function mostTelling(channels, modes) {
  const score = (curves) => modes.reduce((sum, mode) => sum + Math.log(residueSize(mode, curves)), 0);
  return channels.reduce((best, curves) => (score(curves) > score(best) ? curves : best), channels[0]);
}
