import { extname } from 'node:path';
import type { Message } from 'grammy/types';
import type { Choice, Session } from '../../hosts/session.js';

export interface Recording {
  file_id: string;
  file_size?: number | undefined;
  /** What the speech service is told. It goes by the extension, and some refuse Telegram's `.oga`. */
  name: string;
}

const audioTypes: Record<string, string> = {
  'audio/mpeg': '.mp3',
  'audio/mp4': '.m4a',
  'audio/x-m4a': '.m4a',
  'audio/wav': '.wav',
  'audio/x-wav': '.wav',
  'audio/flac': '.flac',
};

export function recordingIn({ voice, audio, video_note }: Message): Recording | undefined {
  const file = voice ?? audio ?? video_note;
  const own = extname(audio?.file_name ?? '')
    .toLowerCase()
    .replace(/^\.(oga|opus)$/, '.ogg');
  const extension = video_note
    ? '.mp4'
    : /^\.\w+$/.test(own)
      ? own
      : (audioTypes[(voice ?? audio)?.mime_type ?? ''] ?? '.ogg');
  return file && { file_id: file.file_id, file_size: file.file_size, name: `speech${extension}` };
}

/** "Accept." is an answer; "accept the first suggestion" is a message. */
export function spokenVerdict(text: string): Choice['kind'] | undefined {
  const verdicts: Record<string, Choice['kind']> = { accept: 'allow', allow: 'allow', always: 'always', deny: 'deny' };
  return Object.entries(verdicts).find(([word]) => word === sound(text))?.[1];
}

/** Takes "API, run the tests" apart. The longest name wins, so "api two" is not taken for "api". */
export function addressed(text: string, sessions: Session[]): { session: Session; rest: string } | undefined {
  const words = text.trim().split(/(?<=[\s,:])(?=[^\s,:])/);
  for (let length = Math.min(words.length - 1, 8); length > 0; length--) {
    const [session, other] = sessions.filter(({ name }) => sound(name) === sound(words.slice(0, length).join('')));
    if (session) return other ? undefined : { session, rest: words.slice(length).join('').trim() };
  }
  return undefined;
}

/** Speech has no case, hyphens or punctuation, and a number may come as a word. */
function sound(text: string): string {
  const numbers = ['one', 'two', 'three', 'four', 'five', 'six', 'seven', 'eight', 'nine'];
  const words = text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  return words.map((word) => (numbers.includes(word) ? numbers.indexOf(word) + 1 : word)).join('');
}
