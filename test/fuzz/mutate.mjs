/** Returns a function that gives whole numbers below its argument, the same for the same seed (mulberry32). */
export function randomFrom(seed) {
  return (below) => {
    seed = (seed + 0x6d2b79f5) | 0;
    let mixed = Math.imul(seed ^ (seed >>> 15), seed | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return Math.floor((((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32) * below);
  };
}

const EDGES = [
  0, 1, 2, 7, 8, 0x7f, 0xff, 0x100, 0xffff, 0x10000, 0xffffff, 0x3ffffff, 0x7fffffff, 0x80000000, 0xfffffff0,
  0xffffffff,
];

/** Ogg's pages get their checksums back, or no change would reach what is inside them. */
function resealOgg(bytes) {
  for (
    let at = bytes.indexOf('OggS');
    at >= 0 && at + 27 < bytes.length;
    at = bytes.indexOf('OggS', at + 4)
  ) {
    const lacing = bytes.subarray(at + 27, at + 27 + bytes[at + 26]);
    let sum = 0;
    for (const byte of bytes.fill(0, at + 22, at + 26).subarray(
      at,
      lacing.reduce((end, size) => end + size + 1, at + 27),
    )) {
      sum ^= byte << 24;
      for (let bit = 0; bit < 8; bit++) sum = (sum << 1) ^ (sum < 0 ? 0x04c11db7 : 0);
    }
    bytes.writeInt32LE(sum, at + 22);
  }
}

/** A copy with a few changes, most of them near an end or after a name, where headers are. */
export function mutate(original, random) {
  let bytes = Buffer.from(original);
  const place = () => {
    const near = random(Math.min(bytes.length, 64 << random(6)));
    const at = [near, near, bytes.length - 1 - near, random(bytes.length)][random(4)];
    const name = random(3) === 0 ? bytes.toString('latin1', at, at + 400).search(/[a-z]{4}|[A-Z]{4}/) : -1;
    return Math.min(
      Math.max(0, name < 0 ? at : at + name + 4 * (random(8) - 1)),
      Math.max(0, bytes.length - 1),
    );
  };
  const changes = [
    (at) => (bytes[at] ^= 1 << random(8)),
    (at) => (bytes[at] = random(256)),
    (at) => (bytes[at] = EDGES[random(7)]),
    (at) =>
      at + 4 <= bytes.length &&
      bytes[random(2) ? 'writeUInt32BE' : 'writeUInt32LE'](EDGES[random(EDGES.length)], at),
    (at) => bytes.fill([0, 255, random(256)][random(3)], at, Math.min(bytes.length, at + random(40))),
    (at) => bytes.copy(bytes, at, place(), Math.min(bytes.length, at + random(200))),
    () => Array.from({ length: 30 }, () => (bytes[random(bytes.length)] ^= 1 << random(8))),
    (at) =>
      (bytes = Buffer.concat([
        bytes.subarray(0, at),
        bytes.subarray(random(4) ? Math.max(0, at + random(64) - 32) : bytes.length),
      ])),
  ];
  for (let count = 1 + random(1 << random(4)); count > 0; count--) changes[random(changes.length)](place());
  if (random(4) > 0) resealOgg(bytes);
  return bytes;
}
