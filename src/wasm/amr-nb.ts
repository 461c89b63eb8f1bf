import base64 from 'wasm:amr-nb';
import { opencoreModule } from './opencore.js';

export const amrModule = opencoreModule(base64);
