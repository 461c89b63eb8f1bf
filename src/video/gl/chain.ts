import { SyncframeError } from '../../error.js';
import { callersOwn } from '../../pipeline/failure.js';
import { createCanvas } from '../pictures.js';
import type { Pass, Uniforms } from './pass.js';

/** One triangle that covers the frame. Textures keep their top row first, and only the canvas is upside down. */
const VERTICES = `#version 300 es
uniform float flip_;
out vec2 uv_;
void main() {
  uv_ = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.;
  gl_Position = vec4((uv_ * 2. - 1.) * vec2(1, flip_), 0, 1);
}`;

const fragments = (effect: string): string => `#version 300 es
precision highp float;
uniform sampler2D frame;
uniform vec2 size;
uniform float time;
in vec2 uv_;
out vec4 color_;
#line 1
${effect}
void main() { color_ = vec4(effect(uv_).rgb, 1); }`;

interface Step {
  readonly pass: Pass;
  readonly program: WebGLProgram;
  readonly input: WebGLTexture;
  readonly overlay?: WebGLTexture;
  /** Draws into the next step's input. A step without one draws on the canvas. */
  target?: WebGLFramebuffer;
  readonly painting?: OffscreenCanvasRenderingContext2D;
}

/** Runs passes one after another on WebGL2. */
export class Chain {
  readonly #canvas = new OffscreenCanvas(1, 1);
  readonly #gl: WebGL2RenderingContext;
  readonly #steps: Step[] = [];

  constructor(passes: readonly Pass[]) {
    const gl = this.#canvas.getContext('webgl2', { alpha: false, antialias: false, depth: false });
    if (!gl)
      throw new SyncframeError(
        'unsupported',
        'turning and filtering video need WebGL2, which this browser has not, or has turned off.',
      );
    this.#gl = gl;
    try {
      for (const pass of passes) this.#add(pass);
    } catch (failure) {
      this.close();
      throw failure;
    }
  }

  /** The result is lent until the next call. */
  draw(frame: VideoFrame, seconds: number): OffscreenCanvas {
    const gl = this.#gl;
    let picture: VideoFrame | OffscreenCanvas | undefined = frame;
    for (const { pass, program, input, overlay, target = null, painting } of this.#steps) {
      const { width, height } = pass.size;
      if (!target && (this.#canvas.width !== width || this.#canvas.height !== height))
        Object.assign(this.#canvas, { width, height });
      gl.activeTexture(gl.TEXTURE1);
      gl.bindTexture(gl.TEXTURE_2D, overlay ?? null);
      gl.activeTexture(gl.TEXTURE0);
      gl.bindTexture(gl.TEXTURE_2D, input);
      if (picture) this.#upload(picture);
      const shrinks = pass.shrinks?.(seconds);
      if (shrinks) gl.generateMipmap(gl.TEXTURE_2D);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, shrinks ? gl.LINEAR_MIPMAP_LINEAR : gl.LINEAR);
      gl.bindFramebuffer(gl.FRAMEBUFFER, target);
      gl.viewport(0, 0, width, height);
      gl.useProgram(program);
      gl.uniform1i(gl.getUniformLocation(program, 'overlay'), 1);
      this.#set(program, {
        ...pass.uniforms?.(seconds),
        size: [width, height],
        time: seconds,
        flip_: target ? 1 : -1,
      });
      gl.drawArrays(gl.TRIANGLES, 0, 3);
      picture = target ? undefined : painting ? this.#paint(pass, painting, seconds) : this.#canvas;
    }
    if (gl.isContextLost())
      throw new SyncframeError(
        'limit',
        'the browser took its graphics context away. Run fewer video jobs at once.',
      );
    return picture as OffscreenCanvas;
  }

  /** Browsers allow few contexts, and are slow to collect them. */
  close(): void {
    this.#gl.getExtension('WEBGL_lose_context')?.loseContext();
  }

  #add(pass: Pass): void {
    const gl = this.#gl;
    const largest = gl.getParameter(gl.MAX_TEXTURE_SIZE) as number;
    if (Math.max(pass.size.width, pass.size.height) > largest)
      throw new SyncframeError(
        'limit',
        `a frame of ${pass.size.width}×${pass.size.height} is too large: this device draws sides of up to ${largest}.`,
      );
    const overlay = pass.overlay && this.#createTexture();
    gl.pixelStorei(gl.UNPACK_PREMULTIPLY_ALPHA_WEBGL, true);
    if (pass.overlay) this.#upload(pass.overlay);
    const input = this.#createTexture();
    const before = this.#steps.at(-1);
    if (before && !before.painting) {
      gl.texImage2D(
        gl.TEXTURE_2D,
        0,
        gl.RGBA,
        before.pass.size.width,
        before.pass.size.height,
        0,
        gl.RGBA,
        gl.UNSIGNED_BYTE,
        null,
      );
      gl.bindFramebuffer(gl.FRAMEBUFFER, (before.target = gl.createFramebuffer()));
      gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, input, 0);
    }
    this.#steps.push({
      pass,
      input,
      overlay,
      program: this.#compile(pass.source),
      painting: pass.paint && createCanvas(pass.size),
    });
  }

  #createTexture(): WebGLTexture {
    const gl = this.#gl;
    const texture = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
    for (const side of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T])
      gl.texParameteri(gl.TEXTURE_2D, side, gl.CLAMP_TO_EDGE);
    return texture;
  }

  #upload(picture: TexImageSource): void {
    const gl = this.#gl;
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, gl.RGBA, gl.UNSIGNED_BYTE, picture);
  }

  #compile(effect: string): WebGLProgram {
    const gl = this.#gl;
    const program = gl.createProgram();
    const logs = (
      [
        [gl.VERTEX_SHADER, VERTICES],
        [gl.FRAGMENT_SHADER, fragments(effect)],
      ] as const
    ).map(([type, source]) => {
      const shader = gl.createShader(type)!;
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
      return gl.getShaderInfoLog(shader);
    });
    gl.linkProgram(program);
    if (gl.getProgramParameter(program, gl.LINK_STATUS)) return program;
    const log = (logs.join('') || gl.getProgramInfoLog(program) || '').replace(/[\s\0]+/g, ' ').trim();
    throw new SyncframeError('invalid-option', `the shader does not compile: ${log}`);
  }

  #set(program: WebGLProgram, uniforms: Uniforms): void {
    for (const [name, value] of Object.entries(uniforms)) {
      const values = [value].flat();
      this.#gl[`uniform${values.length as 1 | 2 | 3 | 4}fv`](
        this.#gl.getUniformLocation(program, name),
        values,
      );
    }
  }

  #paint(pass: Pass, context: OffscreenCanvasRenderingContext2D, seconds: number): OffscreenCanvas {
    context.drawImage(this.#canvas, 0, 0);
    context.save();
    try {
      pass.paint!(context, seconds);
    } catch (failure) {
      throw callersOwn(failure);
    }
    context.restore();
    return context.canvas;
  }
}
