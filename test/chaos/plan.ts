import { createHash } from 'node:crypto';

/** A round is one life of the bridge. `restartAt`, `outageAt` and `deleteAt` count rounds. */
export const sizes = {
  full: {
    agents: { claude: 16, opencode: 4 },
    rounds: 100,
    messages: 16,
    requestEvery: 2,
    restartAt: 20,
    outageAt: 55,
    outageMs: 120_000,
    deleteAt: [70, 85],
    calmAt: [40],
  },
  short: {
    agents: { claude: 2, opencode: 1 },
    rounds: 6,
    messages: 6,
    requestEvery: 1,
    restartAt: 1,
    outageAt: 3,
    outageMs: 2000,
    deleteAt: [5],
    calmAt: [],
  },
};

const faults = [
  { error: { retryAfter: 1 } },
  { error: { code: 500 } },
  { html502: true },
  { hang: true },
  { reset: true },
  { loseResponse: true },
  { loseResponse: true },
];
const methods = ['sendMessage', 'sendMessage', 'sendDocument', 'editMessageText', 'setMessageReaction', 'getUpdates'];
/** Words that a dialog or a shell would act on, if they reached one. */
const openings = ['yes', '1', 'y', 'no', 'touch', 'please'];

/** All that will be done to the bridge. The seed fixes this, but not how the processes then interleave. */
export function makePlan(seed, size) {
  const random = generator(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  let requests = 0;
  const rounds = Array.from({ length: size.rounds }, (_, index) => ({
    lifeMs: 300 + random() * 1400,
    death: index <= size.restartAt + 1 ? 'timed' : pick(['timed', 'timed', 'timed', 'on a send', 'on a send', 'early']),
    fault: { method: pick(methods), ...pick(faults) },
    messages: Array.from({ length: size.messages }, (_, place) => ({
      at: random(),
      agent: random(),
      opening: pick(openings),
      // In turn, so that even a short run has both.
      verdict: place === 0 && index % size.requestEvery === 0 ? ['Deny', 'Allow'][requests++ % 2] : undefined,
    })).sort((a, b) => a.at - b.at),
  }));
  return { ...size, rounds };
}

function generator(seed) {
  let count = 0;
  return () => createHash('sha256').update(`${seed} ${count++}`).digest().readUInt32BE() / 2 ** 32;
}
