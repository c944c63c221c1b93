import { Refusal } from '../../hosts/session.js';
import { bold, clip, lines, paragraphs } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { general } from '../../telegram/topics.js';
import { narrowed, noContract, splitContract } from '../../workflows/contract.js';
import { listEntries } from '../../workflows/library.js';
import { type Active, failed, isOver, maxTaskLength, passed, type Verdict } from '../../workflows/run.js';
import {
  button,
  type Chat,
  type Feature,
  type Incoming,
  inRows,
  type Origin,
  type Tap,
  type Toast,
} from '../feature.js';
import { isTyped } from '../new-session/first-message.js';
import { attach } from '../topics.js';
import { revealed } from '../wording.js';
import { gateKey, gateText, RunCards } from './cards.js';
import { workflowOperations } from './operations.js';
import { placeOf, readRequest } from './request.js';
import { runLine } from './view.js';

const over = 'That is no longer open.';

/** `/workflow`, and all that a run shows and asks. */
export function workflows(chat: Chat): Feature {
  const { hosts, bindings, ended, outbox, runs, labels, settings } = chat;
  const cards = new RunCards(chat);
  runs.records.watch((_, run) => run && cards.update(run));
  outbox.topics.watch((id, topic) => {
    if (!topic || (topic.requested === false && topic.threadId === undefined)) cards.replace(id, topic !== undefined);
  });
  runs.onOpened = (run, session, role) => {
    const isFree = !run.parent && !bindings.sessionIn(run.topic) && !ended.get(run.topic);
    if (!bindings.topicOf(session.id)) attach(chat, session, isFree ? run.topic : general);
    labels.change(session.id, {
      set: [{ key: 'workflow', value: run.workflow }, ...(role ? [{ key: 'role', value: role }] : [])],
    });
  };
  runs.onDismissed = ({ id }) => {
    const topic = bindings.topicOf(id);
    if (!topic) return;
    outbox.send({ topic, priority: 'reply' }, { text: 'Its run is over, so this window is closed.' });
    bindings.unbind(topic);
  };

  async function list(incoming: Incoming): Promise<void> {
    const place = placeOf(chat, incoming);
    const names = await listEntries('workflows', {
      host: hosts.local,
      directory: undefined,
      ...place,
      stateDirectory: settings.directory,
    });
    const open = runs.records
      .all()
      .filter((run) => !isOver(run) && !run.parent)
      .slice(-10);
    const usage = place
      ? 'Pick one, or send /workflow NAME TASK.'
      : `Send /workflow NAME DIRECTORY TASK, with one of: ${names.join(', ')}.`;
    incoming.respond({
      text: paragraphs(open.length > 0 && lines(bold('Open runs'), ...open.map(runLine)), usage),
      buttons: [
        ...inRows(place ? names.slice(0, 21).map((name) => button(name, 'workflow', name)) : [], 3),
        ...open.map(({ id, workflow, task }) => [
          button(`Cancel ${workflow} ${clip(task, 20)}`, 'run-cancel', id, 'listed'),
        ]),
      ],
    });
  }

  async function request(incoming: Incoming, argument: string): Promise<void> {
    const asked = await readRequest(chat, argument, placeOf(chat, incoming));
    await runs.offer({ ...asked, ...splitContract(asked.task), topic: incoming.topic });
  }

  function answer(active: Active | undefined, verdict: Verdict): Toast {
    const question = active?.attempt.question;
    if (!active || question === undefined) return over;
    const words = verdict.passed ? '→ Approved' : verbatim(`→ Rejected: ${clip(verdict.reason, 200)}`);
    if (!runs.judge(active, verdict)) return over;
    const address = { topic: active.run.topic, priority: 'answer' } as const;
    return void outbox.amend(gateKey(active.attempt.id), address, {
      text: gateText(active.run, revealed(question), words),
    });
  }

  /** A button counts only in the topic where its card stands, or in General, where a closed topic's cards go. */
  const inTopic = <Item extends { topic: string }>(item: Item | undefined, { topic }: Origin): Item | undefined =>
    item?.topic === topic || topic === general ? item : undefined;

  async function allow(tap: Tap): Promise<Toast> {
    const run = inTopic(runs.records.get(tap.args[0] ?? ''), tap);
    const [script] = run?.unseen ?? [];
    if (!run || !script || script.id !== tap.args[1]) return over;
    await hosts.of(run).call('allowScript', { scriptId: script.id });
    tap.edit({ text: verbatim(`Allowed .panegram/${script.name}.`) });
    return void runs.amend(run.id, { unseen: run.unseen.slice(1) });
  }

  return {
    commands: [
      {
        name: 'workflow',
        description: 'Have work done, checked and offered for merging',
        run: (incoming, argument) => (argument ? request(incoming, argument) : list(incoming)),
      },
    ],
    needNoMachine: ['run-cancel', 'step-approve'],
    buttons: {
      async workflow(tap) {
        const place = placeOf(chat, tap);
        if (!place) return 'This topic has no session any more.';
        return void (await runs.offer({
          ...place,
          workflow: tap.args[0] ?? '',
          task: '',
          topic: tap.topic,
        }));
      },
      'run-allow': allow,
      'run-start'(tap) {
        const run = inTopic(runs.records.get(tap.args[0] ?? ''), tap);
        if (run?.state !== 'offered' || run.noApprovals !== undefined) return over;
        return void runs.amend(run.id, { noApprovals: tap.args[1] === 'free' });
      },
      'run-cancel'({ args: [id = ''], messageId, edit }) {
        if (!runs.cancel(id)) return 'That run is over.';
        if (outbox.keyOf(messageId)?.startsWith('run-script:')) edit('Not allowed.');
        return 'Cancelled. Its sessions and worktrees stay.';
      },
      'step-approve'(tap) {
        const active = runs.attempt(tap.args[0]);
        return inTopic(active?.run, tap) ? answer(active, passed()) : over;
      },
    },

    onMessage(incoming) {
      const { repliesTo = '', message, text, respond } = incoming;
      const [, kind, id = ''] = /^(run|gate):(.*)/.exec(repliesTo) ?? [];
      const [run, active] = [runs.records.get(id), runs.attempt(id)];
      if (message.text === undefined) return false;
      // A late rejection is not for the topic's session, which may be a shell.
      if (kind === 'gate') return answer(active, failed(text)) ? respond(over) : undefined;
      if (kind !== 'run' || run?.state !== 'offered') return false;
      if (run.task || !run.needsTask)
        return respond('It has its task. Tap a button on the card, or cancel it and ask again.');
      if (text.length > maxTaskLength) throw new Refusal(`A workflow’s task may have ${maxTaskLength} characters.`);
      const { task, contract } = isTyped(incoming) ? splitContract(text) : { task: text, contract: noContract };
      runs.amend(run.id, { task, contract: narrowed(run.contract, contract) });
    },

    operations: workflowOperations(chat),

    onHost(host, event) {
      const active =
        event.type === 'merge-ended' &&
        !event.result.merged &&
        !event.result.forAgent &&
        runs.mergeOf(host, event.task.id);
      // The tap has taken the card's buttons.
      if (active) cards.offerMerge(active);
    },

    onStart() {
      for (const run of runs.records.all()) if (!isOver(run)) cards.update(run);
    },
  };
}
