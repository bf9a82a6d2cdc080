const LEAST_SLOTS = 1024;
const MAX_LOAD = 0.6;

/** From the hash of a trace to each place that has a part of it. A `Map` of millions would fill the heap. */
export class TraceTable {
  #hashes = new Uint32Array(LEAST_SLOTS);
  /** Zero marks a free slot. */
  #places = new Float64Array(LEAST_SLOTS);
  #count = 0;

  /** @param isKept - Whether a place still exists. The others are forgotten when the table is full. */
  constructor(readonly isKept: (place: number) => boolean) {}

  add(hash: number, place: number): void {
    if (this.#count >= this.#places.length * MAX_LOAD) this.#rebuild();
    let slot = hash % this.#places.length;
    while (this.#places[slot]) slot = (slot + 1) % this.#places.length;
    this.#hashes[slot] = hash;
    this.#places[slot] = place;
    this.#count++;
  }

  /** The places of a hash, oldest first. Two traces may share one. */
  placesOf(hash: number): number[] {
    const [places, { length }] = [[] as number[], this.#places];
    for (let slot = hash % length; this.#places[slot]; slot = (slot + 1) % length)
      if (this.#hashes[slot] === hash) places.push(this.#places[slot] as number);
    return places.filter(this.isKept).sort((a, b) => a - b);
  }

  #rebuild(): void {
    const [hashes, places] = [
      this.#hashes,
      this.#places.map((place) => (place && this.isKept(place) ? place : 0)),
    ];
    const slots = Math.max(
      LEAST_SLOTS,
      3 * places.reduce((kept, place) => kept + Math.sign(place), 0),
    );
    [this.#hashes, this.#places, this.#count] = [
      new Uint32Array(slots),
      new Float64Array(slots),
      0,
    ];
    places.forEach((place, slot) => {
      if (place) this.add(hashes[slot] as number, place);
    });
  }
}
