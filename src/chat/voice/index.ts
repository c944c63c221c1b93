import { basename } from 'node:path';
import { ServiceError } from '../../ai/client.js';
import { transcribe } from '../../ai/transcribe.js';
import { requireReachable } from '../../hosts/host.js';
import type { Session } from '../../hosts/session.js';
import type { ItemOf } from '../../store/kind.js';
import { voiceNoteKind } from '../../store/kinds/cards.js';
import { newId } from '../../store/records.js';
import { DownloadError } from '../../telegram/download.js';
import type { Shown } from '../../telegram/outbox/outbox.js';
import { verbatim } from '../../telegram/text/advice.js';
import { button, type Chat, type Feature, inSession, type Tap, type Toast } from '../feature.js';
import { addressed, recordingIn, spokenVerdict } from './speech.js';
import { confirmation, transcriptCard } from './view.js';

const notConfigured = 'Voice is off. Set PANEGRAM_WHISPER_PROVIDER and its key in Panegram’s settings, and restart it.';
const keptNotes = 100;

type Note = ItemOf<typeof voiceNoteKind>;

/** Speech becomes a transcript to check and send, or an answer to confirm. */
export function voice({ hosts, sessions, bindings, outbox, records, transaction, settings, download }: Chat): Feature {
  const notes = records(voiceNoteKind);
  const addressable = (): Session[] =>
    sessions.all().filter(({ id, state }) => state !== 'exited' && bindings.topicOf(id));
  const show = ({ id, topic, messageId }: Note, card: Shown): void =>
    outbox.show(`voice:${id}`, { topic, priority: 'answer' }, { ...card, replyTo: messageId });

  async function listen(note: Note): Promise<undefined> {
    if (!settings.whisper) return void show(note, { text: notConfigured });
    try {
      const vocabulary = addressable().flatMap(({ name, directory }) => [name, basename(directory)]);
      const audio = { name: note.recording.name, content: await download(note.recording) };
      const text = await transcribe(settings.whisper, audio, vocabulary);
      if (text === '') show(note, { text: '🎤 No speech could be heard. Record it again.' });
      else understand(note, text, !note.forwarded);
    } catch (error) {
      if (!(error instanceof ServiceError || error instanceof DownloadError)) throw error;
      show(note, {
        text: `⚠️ Not transcribed. ${error.message}`,
        buttons: error.retryable ? [[button('Retry', 'voice-retry', note.id)]] : [],
        ring: true,
      });
    }
  }

  function understand(heard: Note, words: string, mayAct: boolean): void {
    const home = sessions.get(bindings.sessionIn(heard.topic));
    const { session = sessions.get(heard.sessionId), rest = words } = home
      ? { session: home }
      : (addressed(words, addressable()) ?? {});
    const kind = mayAct && session ? spokenVerdict(rest) : undefined;
    const [open, another] = kind && session ? sessions.promptsOf(session.id) : [];
    const choices = open?.prompt.choices.filter((choice) => choice.kind === kind) ?? [];
    const note = notes.put({ ...heard, sessionId: session?.id, text: rest, promptId: open?.id });

    if (open && (another || choices.length === 0))
      show(note, { text: verbatim(`🎤 “${rest}” does not say which answer you mean. Tap it on the card.`) });
    else if (open) show(note, confirmation(note.id, open, choices));
    else if (session && mayAct && !kind && bindings.get(session.id)?.autoSend) send(note, session, note.sentAt);
    else show(note, transcriptCard(note.id, rest, home ? undefined : (session ?? addressable())));
  }

  function send(note: Note, session: Session, sentAt = Date.now()): undefined {
    const topic = bindings.topicOf(session.id);
    const { text = '', messageId } = note;
    transaction(() => {
      notes.delete(note.id);
      sessions.inbox.submit({ sessionId: session.id, text, messageId, sentAt, typedByUser: false });
      show(note, transcriptCard(undefined, text, topic === note.topic ? undefined : session));
      // Its reply would otherwise stand in the topic without a question.
      if (topic && topic !== note.topic)
        outbox.send({ topic, priority: 'answer' }, transcriptCard(undefined, text, undefined));
    });
  }

  const onNote =
    (handle: (note: Note, tap: Tap) => Toast | Promise<Toast>) =>
    (tap: Tap): Toast | Promise<Toast> => {
      const note = notes.get(tap.args[0] ?? '');
      return note ? handle(note, tap) : 'That recording has been dealt with.';
    };

  return {
    commands: [
      {
        name: 'voice',
        description: 'Send voice notes at once ("auto") or after a tap ("confirm")',
        run: inSession(({ id }, { respond }, choice) => {
          if (/^(auto|confirm)$/.test(choice)) bindings.update(id, { autoSend: choice === 'auto' });
          const auto = bindings.get(id)?.autoSend;
          respond(
            auto
              ? 'Voice notes here are sent at once. To check them first, send /voice confirm.'
              : 'Voice notes here wait for Send. To send them at once, send /voice auto.',
          );
        }),
      },
    ],

    needNoMachine: ['voice-discard', 'voice-retry'],
    buttons: {
      'voice-send': onNote((note, { args }) => {
        const session = addressable().find(({ id }) => id === (args[1] ?? note.sessionId));
        if (session) requireReachable(hosts.of(session));
        return session && note.text ? send(note, session) : 'No agent is running there now.';
      }),
      'voice-discard': onNote((note, { edit }) => {
        notes.delete(note.id);
        return void edit('🎤 Discarded.');
      }),
      'voice-retry': onNote(listen),
      'voice-answer': onNote(async (note, { args, edit }) => {
        const result = await sessions.answer(note.promptId ?? '', { choice: args[1] ?? '' });
        notes.delete(note.id);
        return void edit(
          result === 'answered' ? '🎤 Confirmed.' : '🎤 That prompt is no longer open. Nothing was pressed.',
        );
      }),
    },

    onMessage({ message, text, topic, repliesTo }) {
      const corrected = notes.get(repliesTo?.replace(/^voice:/, '') ?? '');
      if (corrected?.text && message.text) return understand(corrected, text, false);
      const recording = recordingIn(message);
      if (!recording) return false;
      for (const { id } of notes.all().slice(0, -keptNotes)) notes.delete(id);
      const forwarded = message.forward_origin !== undefined;
      return listen(
        notes.put({
          id: newId(),
          topic,
          messageId: message.message_id,
          sentAt: message.date * 1000,
          recording,
          forwarded,
        }),
      );
    },
  };
}
