import { createHash } from 'node:crypto';

/**
 * A round is one life of the bridge, and all that is named `…At` counts rounds. In a round of `lateTaps`, a machine's
 * link fails, Allow is tapped, and the link returns `afterMs` later. The hub is killed meanwhile, unless it `livesOn`.
 */
export const sizes = {
  full: {
    agents: { claude: 10, opencode: 4, onEachMachine: 2 },
    workflows: { runs: 8, kills: 80 },
    rounds: 100,
    messages: 16,
    requestEvery: 2,
    restartAt: 20,
    outageAt: 55,
    outageMs: 120_000,
    deleteAt: [70, 85],
    calmAt: [40],
    linkFaultEvery: 2,
    lateTaps: [
      { at: 0, machine: 0, fault: 'stall', afterMs: 11_000 },
      { at: 0, machine: 1, fault: 'cut', afterMs: 0 },
      { at: 30, machine: 1, fault: 'stall', afterMs: 11_000, livesOn: true },
      // Until the hub has given the link up, and has told the topics.
      { at: 30, machine: 2, fault: 'stall', afterMs: 40_000, livesOn: true },
      { at: 30, machine: 0, fault: 'cut', afterMs: 11_000, livesOn: true },
    ],
  },
  short: {
    agents: { claude: 2, opencode: 1, onEachMachine: 1 },
    workflows: { runs: 2, kills: 10 },
    rounds: 6,
    messages: 8,
    requestEvery: 1,
    restartAt: 1,
    outageAt: 3,
    outageMs: 2000,
    deleteAt: [5],
    calmAt: [],
    linkFaultEvery: 1,
    lateTaps: [
      { at: 0, machine: 0, fault: 'stall', afterMs: 11_000 },
      { at: 0, machine: 1, fault: 'cut', afterMs: 0 },
    ],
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
const linkFaults = ['kill', 'stall', 'cut'];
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
  for (const [turn, round] of rounds.filter((_, index) => index % size.linkFaultEvery === 0).entries()) {
    // The kinds take turns, so that even a short run has all. Some faults end within the life, some outlast several.
    round.linkFault = { kind: linkFaults[turn % 3], machine: random(), at: random(), forMs: random() ** 2 * 5000 };
  }
  return { ...size, rounds };
}

export function generator(seed) {
  let count = 0;
  return () => createHash('sha256').update(`${seed} ${count++}`).digest().readUInt32BE() / 2 ** 32;
}
