/** The package's public interface: all that a protocol handler is written with. */
export * from './contract';
export * from './ip';
export type { Json, JsonObject } from './json';
export type * from './links';
export * from './options';
export * from './report';
export * from './value-types';
