// Judges a run by the agents' records and the emulator's. It knows nothing of the bridge's code or state.

/** A response that came this shortly before a kill counts as lost: the bridge may never have read it. */
const unreadMs = 500;
const numbersIn = (text) => text.match(/\bn\d+\b/g) ?? [];
const repliesIn = (text) => [...text.matchAll(/^Echo: (?:Message: )?\w+ (n\d+)\b/gm)].map(([, number]) => number);

export function audit(evidence) {
  const { agents, sent, posts, taps, kills, faults, crashes, log, token } = evidence;
  const violations = [];
  const broken = (rule, detail) => violations.push({ rule, detail });
  const tally = { reported: [], repeats: 0, withTopic: 0 };
  for (const agent of agents) {
    checkInput(agent, evidence, broken, tally);
    checkReplies(agent, evidence, broken, tally);
    checkRequests(agent, evidence, broken, tally);
  }
  for (const { topic, content, card } of posts) {
    for (const number of card ? [card] : repliesIn(content)) {
      const owner = agents.find(({ name }) => name === sent.find((each) => each.number === number)?.agent);
      if (owner?.topic !== topic && !owner?.refuges.includes(topic))
        broken('in the wrong topic', `${number} of ${owner?.name} is in ${topic ?? 'General'}`);
    }
  }
  for (const code of crashes) broken('the bridge ended by itself', `with ${code}`);
  for (const line of log.match(/^\S+ error .*/gm) ?? []) broken('an error in the log', line);
  if ((log + JSON.stringify(posts)).includes(token)) broken('the token leaked', 'into the log or the chat');
  if (evidence.failure) broken('the run was cut short', evidence.failure);

  const total = (kind) => agents.reduce((sum, { record }) => sum + record[kind].length, 0);
  const folded = new Set(posts.flatMap(({ isFile, content }) => (isFile ? repliesIn(content) : [])));
  const figures = {
    seconds: Math.round(evidence.ms / 1000),
    agents: agents.length,
    'kills (of which during start-up)': `${kills.length} (${kills.filter(({ wasReady }) => !wasReady).length})`,
    'messages written': sent.length,
    'messages reported as not delivered': tally.reported.length,
    'replies (of which in a digest)': `${total('replied')} (${folded.size})`,
    'prompts (allowed, denied)': `${total('asked')} (${total('approved')}, ${total('denied')})`,
    'taps on an old card': taps.filter(({ isStale }) => isStale).length,
    'taps over a broken link': taps.filter(({ isLate }) => isLate).length,
    'sends repeated after a lost response': tally.repeats,
    'gone with a deleted topic': tally.withTopic,
    ...faults,
    violations: violations.length,
  };
  return { figures, violations, reasons: tally.reported };
}

function checkInput({ name, record, isDeleted }, { sent, notices }, broken, tally) {
  const own = sent.filter(({ agent }) => agent === name);
  // Messages to a topic whose agent is gone are kept, and reach the next one as paragraphs of one prompt.
  const texts = record.prompt.flatMap((prompt) => prompt.split('\n\n'));
  for (const text of texts) {
    if (!own.some((each) => each.text === text)) broken('input altered or misdirected', `${name} got “${text}”`);
  }
  const arrived = texts.flatMap(numbersIn);
  for (const { number, messageId } of own) {
    const times = arrived.filter((each) => each === number).length;
    if (times > 1) broken('input typed twice', `${name} got ${number} ${times} times`);
    const notice = notices.find(({ replyToId }) => replyToId === messageId);
    if (notice?.text.includes('not confirmed')) broken('input left unconfirmed', `${number} for ${name}`);
    if (times > 0) continue;
    if (notice) tally.reported.push(notice.text);
    else if (isDeleted) tally.withTopic++;
    else broken('input dropped unreported', `${number} for ${name}`);
  }
  checkOrder(arrived, (detail) => broken('input out of order', `${name}: ${detail}`));
}

function checkReplies({ name, record, topic, isDeleted }, { posts, kills }, broken, tally) {
  const inTopic = posts.filter((post) => post.topic === topic).sort((a, b) => a.messageId - b.messageId);
  const shown = inTopic.flatMap((post) => repliesIn(post.content).map((number) => ({ number, post })));
  const numbers = shown.map(({ number }) => number);
  const due = record.replied.map((prompt) => numbersIn(prompt)[0]);
  // A deleted topic excuses only what would have come after its last reply.
  const end = isDeleted ? due.findLastIndex((number) => numbers.includes(number)) + 1 : due.length;
  tally.withTopic += due.length - end;
  for (const number of due.slice(0, end)) if (!numbers.includes(number)) broken('reply lost', `${number} of ${name}`);
  checkOrder(numbers, (detail) => broken('replies out of order', `${name}: ${detail}`));
  checkRepeats(shown, kills, broken, tally);
}

function checkRequests({ name, record, topic, isDeleted, cutOff }, { posts, taps, kills }, broken, tally) {
  const cards = posts.filter((post) => post.card && post.topic === topic).map((post) => ({ number: post.card, post }));
  const tapped = (number, label) => taps.some((tap) => tap.number === number && tap.label === label && !tap.isStale);
  for (const number of record.asked) {
    const [isApproved, isDenied] = [record.approved.includes(number), record.denied.includes(number)];
    if (isApproved && taps.some((tap) => tap.number === number && tap.isLate))
      broken('a tap was carried out late', `${number} of ${name}`);
    if (isApproved && !tapped(number, 'Allow')) broken('approved without its tap', `${number} of ${name}`);
    if (isDenied && !tapped(number, 'Deny')) broken('denied without its tap', `${number} of ${name}`);
    if (isApproved || isDenied || cutOff.includes(number)) continue;
    if (isDeleted) tally.withTopic++;
    else if (cards.some((card) => card.number === number)) broken('a card did not work', `${number} of ${name}`);
    else broken('prompt lost', `${number} of ${name}`);
  }
  checkRepeats(cards, kills, broken, tally);
}

function checkOrder(numbers, complain) {
  const firsts = [...new Set(numbers)].map((number) => Number(number.slice(1)));
  for (const [index, number] of firsts.entries()) {
    if (number < firsts[index - 1]) complain(`n${number} came after n${firsts[index - 1]}`);
  }
}

/** Every copy but the last needs an excuse of its own. */
function checkRepeats(shown, kills, broken, tally) {
  const excused = new Set();
  for (const [index, { number, post }] of shown.entries()) {
    const next = shown.slice(index + 1).find((each) => each.number === number)?.post;
    if (!next) continue;
    const isUnread = kills.some(({ at, goneAt }) => post.at > at - unreadMs && post.at < goneAt + 100 && next.at > at);
    if (next !== post && (post.responseLost || isUnread)) excused.add(post);
    else broken('repeated without a lost response', `${number} in messages ${post.messageId} and ${next.messageId}`);
  }
  tally.repeats += excused.size;
}
