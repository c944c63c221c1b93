import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';

const signatures = {
  ogg: /^OggS.{24}OpusHead/s,
  wav: /^RIFF.{4}WAVE/s,
  mp3: /^(ID3|\xff)/,
  mp4: /^.{4}ftyp/s,
  m4a: /^.{4}ftyp/s,
  flac: /^fLaC/,
};

/** A server with the rules of the transcription API. It knows a recording only by its bytes. */
export async function startSpeech() {
  const key = 'made-up-speech-key-0000000000';
  const spoken = new Map();
  const requests = [];
  const faults = [];
  const server = createServer(async (request, response) => {
    const send = (status, body) =>
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    const refuse = (status, message) => send(status, { error: { message } });
    const body = await buffer(request);
    if (request.url !== '/v1/audio/transcriptions') return refuse(404, 'Unknown route');
    if (request.headers.authorization !== `Bearer ${key}`)
      return refuse(401, `Incorrect API key: ${request.headers.authorization}`);
    const { file, ...fields } = Object.fromEntries(await new Response(body, { headers: request.headers }).formData());
    const audio = Buffer.from(await file.arrayBuffer()).toString('latin1');
    requests.push({ ...fields, name: file.name });
    if (!fields.model) return refuse(400, 'A model is required');
    if (!/^(whisper-|gpt-transcribe$)/.test(fields.model))
      return send(404, { error: { message: `The model \`${fields.model}\` does not exist`, code: 'model_not_found' } });
    if (fields.model === 'gpt-transcribe' ? fields.language : fields['languages[]'])
      return refuse(400, 'This model takes its language in the other parameter');
    if (audio.length > 25 * 2 ** 20) return refuse(413, 'The file is too large');
    if (Buffer.byteLength(fields.prompt ?? '') > 896) return refuse(400, 'The prompt is too long');
    if (!signatures[file.name.split('.').at(-1)]?.test(audio)) return refuse(400, 'Unsupported file format');
    const fault = faults.shift();
    if (fault !== 'hang') return fault ? refuse(fault, 'Try later') : send(200, { text: spoken.get(audio) ?? ' .' });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    requests,
    /** HTTP statuses, or `hang`, for the next requests. */
    faults,
    env: { PANEGRAM_WHISPER_BASE_URL: `http://127.0.0.1:${server.address().port}/v1`, PANEGRAM_WHISPER_API_KEY: key },
    /** Real speech, as Ogg/Opus unless WAV is asked for. A new phrase needs espeak-ng and opusenc, once. */
    async record(text, format = 'ogg') {
      const name =
        text
          .toLowerCase()
          .match(/[a-z]+/g)
          ?.join('-') ?? 'silence';
      const path = fileURLToPath(new URL(`../fixtures/speech/${name}.${format}`, import.meta.url));
      if (!existsSync(path) && format === 'wav') await execa('espeak-ng', ['-w', path, text]);
      if (!existsSync(path))
        await execa('espeak-ng', ['--stdout', text || ' ']).pipe('opusenc', [
          '--bitrate',
          '16',
          '--ignorelength',
          '-',
          path,
        ]);
      return this.learn(readFileSync(path), text);
    },
    learn(audio, text) {
      if (text) spoken.set(audio.toString('latin1'), text);
      return audio;
    },
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}
