import { basename } from 'node:path';
import { ServiceError } from '../../ai/client.js';
import { transcribe } from '../../ai/transcribe.js';
import type { Session } from '../../sessions/session.js';
import { newId, Records } from '../../store/records.js';
import { DownloadError } from '../../telegram/download.js';
import type { Shown } from '../../telegram/outbox/outbox.js';
import { verbatim } from '../../telegram/text/advice.js';
import { button, type Chat, type Feature, inSession, type Tap, type Toast } from '../feature.js';
import { addressed, type Recording, recordingIn, spokenVerdict } from './speech.js';
import { confirmation, transcriptCard } from './view.js';

const notConfigured = 'Voice is off. Set PANEGRAM_WHISPER_PROVIDER and its key in Panegram’s settings, and restart it.';
const keptNotes = 100;

interface Note {
  id: string;
  topic: string;
  messageId: number;
  sentAt: number;
  recording: Recording;
  /** Someone else's words, which are neither sent unasked nor taken for an answer. */
  forwarded: boolean;
  sessionId?: string | undefined;
  text?: string;
  /** The prompt that it would answer. */
  promptId?: string | undefined;
}

/** Speech becomes a transcript to check and send, or an answer to confirm. */
export function voice({ sessions, bindings, outbox, store, settings, download }: Chat): Feature {
  const notes = new Records<Note>(store, 'voice-note');
  const reachable = (): Session[] =>
    sessions.all().filter(({ id, state }) => state !== 'exited' && bindings.topicOf(id));
  const show = ({ id, topic, messageId }: Note, card: Shown): void =>
    outbox.show(`voice:${id}`, { topic, priority: 'answer' }, { ...card, replyTo: messageId });

  async function listen(note: Note): Promise<undefined> {
    if (!settings.whisper) return void show(note, { text: notConfigured });
    try {
      const vocabulary = reachable().flatMap(({ name, directory }) => [name, basename(directory)]);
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
      : (addressed(words, reachable()) ?? {});
    const kind = mayAct && session ? spokenVerdict(rest) : undefined;
    const [open, another] = kind && session ? sessions.prompts.of(session.id) : [];
    const choices = open?.prompt.choices.filter((choice) => choice.kind === kind) ?? [];
    const note = notes.put({ ...heard, sessionId: session?.id, text: rest, promptId: open?.id });

    if (open && (another || choices.length === 0))
      show(note, { text: verbatim(`🎤 “${rest}” does not say which answer you mean. Tap it on the card.`) });
    else if (open) show(note, confirmation(note.id, open, choices));
    else if (session && mayAct && !kind && bindings.get(session.id)?.autoSend) send(note, session, note.sentAt);
    else show(note, transcriptCard(note.id, rest, home ? undefined : (session ?? reachable())));
  }

  function send(note: Note, session: Session, sentAt = Date.now()): undefined {
    const topic = bindings.topicOf(session.id);
    const { text = '', messageId } = note;
    store.transaction(() => {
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

    buttons: {
      'voice-send': onNote((note, { args }) => {
        const session = reachable().find(({ id }) => id === (args[1] ?? note.sessionId));
        return session && note.text ? send(note, session) : 'No agent is running there now.';
      }),
      'voice-discard': onNote((note, { edit }) => {
        notes.delete(note.id);
        return void edit('🎤 Discarded.');
      }),
      'voice-retry': onNote(listen),
      'voice-answer': onNote(async (note, { args, edit }) => {
        const result = await sessions.prompts.answer(note.promptId ?? '', { choice: args[1] ?? '' });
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
