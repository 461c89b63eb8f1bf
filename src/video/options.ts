/** A number that may change with the output's time: fixed, on straight lines between points, or worked out. */
export type Animated =
  number | readonly { readonly time: number; readonly value: number }[] | ((seconds: number) => number);

/** An image file, or anything that a canvas can draw. */
export type Picture = Blob | CanvasImageSource;

/** How a frame goes into a size of another shape: whole with bars, cropped, or stretched. */
export type Fit = 'contain' | 'cover' | 'fill';

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** With one side alone, the other keeps the aspect ratio. */
export interface Resizing extends Partial<Size> {
  /** `contain` by default. */
  readonly fit?: Fit;
  /** The CSS colour of any bars. Black by default. */
  readonly background?: string;
}

export interface Watermark {
  readonly image?: Picture;
  readonly text?: string;
  /** For text: a CSS colour (white) and font family (sans-serif). */
  readonly color?: string;
  readonly font?: string;
  /** Its height as a share of the frame's. By default 0.08 for text, and an image's own. */
  readonly size?: number;
  /** From 0 at the left or top margin to 1 at the right or bottom. 1 by default. */
  readonly x?: Animated;
  readonly y?: Animated;
  /** As a share of the frame's height. 0.03 by default. */
  readonly margin?: number;
  readonly opacity?: Animated;
}

/** The frame on a ground of any size. `x` and `y` are where its centre goes, from 0 to 1. */
export interface Placement extends Partial<Size> {
  readonly x?: Animated;
  readonly y?: Animated;
  readonly scale?: Animated;
  /** Degrees clockwise. */
  readonly rotation?: Animated;
  readonly background?: string;
}

/** As CSS's filters have them: 1 changes nothing, and `hue` is in degrees. */
export type Colors = Readonly<Partial<Record<'brightness' | 'contrast' | 'saturation' | 'hue', Animated>>>;

/** A change to each frame. Lengths are pixels from the top left of the upright picture. */
export type VideoFilter =
  | ({ readonly type: 'scale' } & Resizing)
  | ({ readonly type: 'crop'; readonly x?: number; readonly y?: number } & Size)
  | { readonly type: 'rotate'; readonly degrees: number; readonly background?: string }
  | { readonly type: 'mirror'; readonly vertical?: boolean }
  | ({ readonly type: 'pad'; readonly background?: string } & Readonly<
      Partial<Record<'left' | 'right' | 'top' | 'bottom', number>>
    >)
  | ({ readonly type: 'place' } & Placement)
  | ({ readonly type: 'watermark' } & Watermark)
  | ({ readonly type: 'color' } & Colors)
  | { readonly type: 'greyscale' }
  | { readonly type: 'blur'; readonly radius: Animated }
  | {
      readonly type: 'shader';
      /** GLSL ES 3.00 that defines `vec4 effect(vec2 uv)`. It can read `frame`, `size` and `time`. */
      readonly source: string;
      /** Values for the `float` uniforms that it declares. */
      readonly uniforms?: Readonly<Record<string, Animated>>;
    }
  | { readonly type: 'canvas'; draw(context: OffscreenCanvasRenderingContext2D, seconds: number): void };

/** The size is applied after the last filter that moves pixels, so the others work at the output's size. */
export interface VideoRendererOptions extends Resizing {
  readonly filters?: readonly VideoFilter[];
}

export type VideoCodec = 'h264' | 'h265' | 'vp8' | 'vp9' | 'av1';

export interface VideoEncodingOptions {
  /** By default H.264 in MP4, and VP9 in WebM. */
  readonly codec?: VideoCodec;
  /** Bits per second, as `2000000` or `'2M'`. By default it follows the size and the frame rate. */
  readonly bitrate?: number | string;
  /** Drops or repeats frames to reach this rate. By default each keeps its own time. */
  readonly frameRate?: number;
  /** In seconds. 2 by default. */
  readonly keyFrameInterval?: number;
}

export interface VideoOptions extends VideoRendererOptions, VideoEncodingOptions {
  /** Plays a phone's slow-motion clip as its gallery does: slow only in the marked parts, with the sound following. */
  readonly flattenSlowMotion?: boolean;
  /** An image or a CSS colour, shown for as long as the input's sound lasts, in place of any video. */
  readonly still?: Picture | string;
}
