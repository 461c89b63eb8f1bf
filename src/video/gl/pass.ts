import type { Size } from '../options.js';

export type Uniforms = Record<string, number | readonly number[]>;

/** One drawing of the whole frame. */
export interface Pass {
  /** Of what it draws. */
  readonly size: Size;
  /** GLSL that defines `vec4 effect(vec2 uv)`. */
  readonly source: string;
  uniforms?(seconds: number): Uniforms;
  /** Bound as `overlay`. */
  readonly overlay?: OffscreenCanvas;
  /** Whether it shrinks its input so much that pixels would be skipped. */
  shrinks?(seconds: number): boolean;
  /** Draws over the result. */
  paint?(context: OffscreenCanvasRenderingContext2D, seconds: number): void;
}

export const UNCHANGED = 'vec4 effect(vec2 uv) { return texture(frame, uv); }';
