import type { DummyLink } from '../../../protocols/api/links';
import type { LinkKind } from './descriptor';

export const dummy: LinkKind<DummyLink> = { driver: 'dummy', fixed: [] };
