// syncframe/video: pictures from a video, and the stages behind `convert`'s `video` option.
export {
  type Filmstrip,
  filmstrip,
  type Thumbnail,
  type ThumbnailOptions,
  thumbnails,
} from '../../api/thumbnails.js';
export { WebCodecsVideoDecoder } from '../../video/decoder.js';
export { WebCodecsVideoEncoder } from '../../video/encoder.js';
export { VideoRenderer } from '../../video/renderer.js';
export type { PictureDecoder, PictureEncoder, PictureFormat, PictureRenderer } from '../../video/stages.js';
export { VideoTransform, type VideoTransformOptions } from '../../video/transform.js';
