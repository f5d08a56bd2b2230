/** The numbered scripts' shared state. */
export const { otoc } = globalThis;
