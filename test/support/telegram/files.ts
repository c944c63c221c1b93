import { writeFileSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import { ApiError, badRequest } from './api-error.ts';

const MAX_DOWNLOAD_BYTES = 20 * 1024 * 1024;
const MAX_PHOTO_BYTES = 10 * 1024 * 1024;
const LINK_LIFETIME_MS = 3600_000;
const KINDS = {
  photo: { folder: 'photos', name: 'photo.jpg', extension: '.jpg' },
  document: { folder: 'documents', name: 'document', mimeType: 'application/octet-stream' },
  voice: { folder: 'voice', name: 'voice.oga', extension: '.oga', mimeType: 'audio/ogg' },
  audio: { folder: 'music', name: 'audio.mp3', mimeType: 'audio/mpeg' },
  video_note: { folder: 'video_notes', name: 'video.mp4', extension: '.mp4' },
};

/** Every file that anyone has sent. A file shows as `{ kind, name, data }`; what only the API needs is kept beside it. */
export class Files {
  #now;
  #details = new Map();
  #host;

  constructor(now) {
    this.#now = now;
  }

  add({ kind, data = Buffer.alloc(0), name, mimeType, duration = 1, size = data.length }) {
    const usual = KINDS[kind];
    if (!usual) throw new Error(`Expected a file kind among ${Object.keys(KINDS).join(', ')}; got ${kind}`);
    const file = { kind, name: name ?? usual.name, data };
    const number = this.#details.size;
    this.#details.set(file, {
      ids: { file_id: `BQACAgIAAxkBAAI${number}`, file_unique_id: `AgAD${number}`, file_size: size },
      path: `${usual.folder}/file_${number}${usual.extension ?? extname(file.name).replace(/[^.\w]/g, '')}`,
      mimeType: mimeType ?? usual.mimeType,
      duration,
      linkExpiresAt: 0,
    });
    return file;
  }

  /** The file that a parameter of the bot names: an upload in the same request, or the id of a known file. */
  receive(kind, reference, uploads) {
    const upload = uploads.get(reference?.replace(/^attach:\/\//, '') ?? kind);
    if (!upload && !reference) throw badRequest(`there is no ${kind} in the request`);
    if (!upload) return this.#byId(reference, 'wrong file identifier/HTTP URL specified');
    if (upload.data.length === 0) throw badRequest('file must be non-empty');
    if (kind === 'photo') checkPhoto(upload.data);
    return this.add({ kind, ...upload });
  }

  /** The field of a Bot API message that carries this file. */
  toApi(file) {
    const { ids, mimeType: mime_type, duration } = this.#details.get(file);
    const fields = {
      photo: [{ ...ids, ...dimensions(file.data) }],
      document: { ...ids, mime_type, file_name: file.name },
      voice: { ...ids, mime_type, duration },
      audio: { ...ids, mime_type, duration, file_name: file.name },
      video_note: { ...ids, duration, length: 384 },
    };
    return { [file.kind]: fields[file.kind] };
  }

  hostOneself(folder) {
    this.#host = { folder };
  }

  link(id) {
    const file = this.#byId(id, 'invalid file_id');
    const details = this.#details.get(file);
    if (this.#host?.folder) {
      const file_path = join(this.#host.folder, basename(details.path));
      writeFileSync(file_path, file.data);
      return { ...details.ids, file_path };
    }
    if (details.ids.file_size > MAX_DOWNLOAD_BYTES) throw badRequest('file is too big');
    details.linkExpiresAt = this.#now() + LINK_LIFETIME_MS;
    return { ...details.ids, file_path: details.path };
  }

  download(path) {
    const file = this.#find((details) => details.path === path && details.linkExpiresAt > this.#now());
    if (!file || this.#host) throw new ApiError(404, 'Not Found');
    return file.data;
  }

  #byId(id, complaint) {
    const file = this.#find(({ ids }) => ids.file_id === id);
    if (!file) throw badRequest(complaint);
    return file;
  }

  #find(matches) {
    return [...this.#details].find(([, details]) => matches(details))?.[0];
  }
}

function checkPhoto(data) {
  if (data.length > MAX_PHOTO_BYTES) throw badRequest(`file of size ${data.length} bytes is too big for a photo`);
  const { width, height } = dimensions(data);
  if (width + height > 10_000 || Math.max(width, height) > 20 * Math.min(width, height)) {
    throw badRequest('PHOTO_INVALID_DIMENSIONS');
  }
}

/** Only a PNG is measured. Anything else passes as an ordinary photo. */
function dimensions(data) {
  const isPng = data.length >= 24 && data.toString('latin1', 1, 4) === 'PNG';
  return isPng ? { width: data.readUInt32BE(16), height: data.readUInt32BE(20) } : { width: 1280, height: 960 };
}
